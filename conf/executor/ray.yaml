# Runs and their units are tasks of a Ray cluster.
name: ray
# null joins RAY_ADDRESS if that is set, and otherwise starts a Ray on this machine.
address: null
