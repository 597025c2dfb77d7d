"""Compare simulations with the paper's bounds and estimates."""
