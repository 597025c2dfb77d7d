"""The analysis of measured or simulated hits: size distributions, timing, and their report."""
