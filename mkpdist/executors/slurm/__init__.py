"""Slurm: the script of a job, the commands that submit and query it, and a Ray on its nodes."""
