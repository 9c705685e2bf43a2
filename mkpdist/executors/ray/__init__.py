"""Runs and their units on Ray. Nothing outside this package imports it, and neither does the driver's process.

    the driver's process     the scheduler's process          each actor's process
    backend.py        <--->  scheduler.py, actors.py   <--->  shell.py, worker.py, pool.py

Only the scheduler's process connects to Ray. Ray takes over the logging, the signals and the standard output of the
process that connects, and ends that process when the head dies. This way the driver outlives all that, and a user's
program can have a Ray of its own.
"""
