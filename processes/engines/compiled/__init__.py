"""The fast engine, compiled with numba, for Models A and B and for local laws."""
