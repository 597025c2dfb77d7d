"""Everything that touches numba's internals."""
