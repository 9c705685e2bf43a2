"""The driver: from a list of runs to a result folder. It prints nothing."""
