"""Check the paper's theorems on simulations, and write the report that reproduces its figures."""
