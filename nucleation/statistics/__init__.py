"""The statistics of avalanches, for simulated and measured ones alike."""

from nucleation.statistics.sizes.other_laws import fit_law
from nucleation.statistics.sizes.slopes import energy_scaling, exponent_map, least_squares_slope
from nucleation.statistics.times.timing import (
    aftershocks,
    bi_test,
    clock_resolution,
    echoes,
    omori,
    waiting_times,
)

__all__ = [
    "aftershocks",
    "bi_test",
    "clock_resolution",
    "echoes",
    "energy_scaling",
    "exponent_map",
    "fit_law",
    "least_squares_slope",
    "omori",
    "waiting_times",
]
