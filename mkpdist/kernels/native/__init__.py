"""Finding, caching and calling the machine code of kernels. Nothing here imports numba."""
