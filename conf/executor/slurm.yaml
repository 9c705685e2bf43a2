# Submits a Slurm job that starts Ray on its nodes, and more jobs until the sweep is done.
name: slurm
nodes: 1
cpus: 1  # on each node
time: null  # of one job, in quotes: "24:00:00"; null takes the partition's default
options: []  # of sbatch: [--partition=long, --account=or]
setup: []  # lines for bash that each job runs first: [module load python]
