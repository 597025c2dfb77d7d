"""Convert between decibels and linear values."""

import math
from typing import NamedTuple


class Decibels(NamedTuple):
    reference: float = 1.0  # the value at 0 dB
    per_decade: int = 20

    def of(self, value: float) -> float:
        return round(self.per_decade * math.log10(value / self.reference), 9) + 0.0

    def linear(self, level: float) -> float:
        return self.reference * 10 ** (level / self.per_decade)
