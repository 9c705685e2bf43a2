# Runs and their units execute in the worker processes of a Ray cluster.
name: ray
# null joins RAY_ADDRESS if that is set, and otherwise starts a Ray on this machine.
address: null
