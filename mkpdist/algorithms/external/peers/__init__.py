"""General solvers as algorithms. Each works in a child process, and nothing it says is taken unchecked."""
