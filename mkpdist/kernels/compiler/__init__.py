"""The compiler of kernels. It runs only as a child process, since it bends numba to its own ends."""
