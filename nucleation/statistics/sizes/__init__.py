"""The statistics of avalanche sizes: power laws, other distributions, rounding and saturation."""
