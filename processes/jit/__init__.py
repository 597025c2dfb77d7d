"""Just-in-time compilation: all code that touches numba's internals."""
