"""Fit the cooling model to recorded hits, and test it, by approximate Bayesian computation."""
