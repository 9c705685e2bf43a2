"""What people see of answers and sweeps, the same from the command line and from Python."""
