"""The prior distribution of one unknown. The command's help imports this, so NumPy stays out."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from nucleation.statistics.sizes.families import Shaped


class Prior(NamedTuple):
    """Uniform from low to high, or so in the logarithm."""

    low: float
    high: float
    logarithmic: bool = False

    def at(self, share: "Shaped") -> "Shaped":
        if self.logarithmic:
            return self.low * (self.high / self.low) ** share
        return self.low + (self.high - self.low) * share
