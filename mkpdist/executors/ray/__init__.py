"""Runs and their units on Ray. Nothing outside this package imports it, and neither does the driver's process.

    the driver's process    backend.py starts the next one and exchanges messages.py with it;
                            clusters.py and scratch.py prepare for it
    the scheduler's process scheduler_process.py connects to Ray; scheduler.py follows each job,
                            with job_queue.py, placement.py, actors.py, nodes.py and node_faults.py
    each actor's process    shell.py, then worker.py; a coordinator hands out units through pool.py
    other nodes on Slurm    node_process.py

Only the scheduler's process connects to Ray. Ray takes over the logging, the signals and the standard output of the
process that connects, and ends that process when the head dies. This way the driver outlives all that, and a user's
program can have a Ray of its own.
"""
