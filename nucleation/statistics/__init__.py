"""The statistics of avalanches, for simulated and measured ones alike."""

from nucleation.statistics.timing import aftershocks, bi_test, waiting_times
from nucleation.statistics.views import energy_scaling, exponent_map, least_squares_slope

__all__ = [
    "aftershocks",
    "bi_test",
    "energy_scaling",
    "exponent_map",
    "least_squares_slope",
    "waiting_times",
]
