"""General solvers, programs and users' functions."""
