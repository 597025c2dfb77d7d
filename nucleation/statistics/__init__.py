"""The statistics of avalanches, for simulated and measured ones alike."""

from nucleation.statistics.timing import (
    aftershocks,
    bi_test,
    clock_resolution,
    echoes,
    omori,
    waiting_times,
)
from nucleation.statistics.views import energy_scaling, exponent_map, least_squares_slope

__all__ = [
    "aftershocks",
    "bi_test",
    "clock_resolution",
    "echoes",
    "energy_scaling",
    "exponent_map",
    "least_squares_slope",
    "omori",
    "waiting_times",
]
