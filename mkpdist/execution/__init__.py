"""A run, its budget, its units, and the pools they execute on."""
