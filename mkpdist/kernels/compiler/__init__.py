"""The compiler of kernels. All but `plain.py` runs only in a child process, since it bends numba to its own ends."""
