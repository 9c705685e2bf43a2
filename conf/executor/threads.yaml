# Without Ray: the units of a run share threads.
name: threads
