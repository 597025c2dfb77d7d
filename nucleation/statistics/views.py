"""The former name of `slopes`, under which the analysis still imports it."""

from nucleation.statistics.slopes import (
    ExponentMap,
    energy_scaling,
    exponent_map,
    least_squares_slope,
)

__all__ = ["ExponentMap", "energy_scaling", "exponent_map", "least_squares_slope"]
