"""The numba engine for Models A and B under the built-in rules."""
