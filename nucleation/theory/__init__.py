"""Theoretical predictions of the model: length exponents, decay rates and the paper's bounds."""

from nucleation.theory.closed_forms import line_count, paper_bounds
from nucleation.theory.exponent import delta_for_exponent, length_exponent
from nucleation.theory.generations import (
    critical_trigger,
    decay_rate,
    expected_area,
    expected_plates,
)

__all__ = [
    "critical_trigger",
    "decay_rate",
    "delta_for_exponent",
    "expected_area",
    "expected_plates",
    "length_exponent",
    "line_count",
    "paper_bounds",
]
