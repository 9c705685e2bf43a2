# Nor is this a base.
seed: 99
