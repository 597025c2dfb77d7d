"""The estimate of one parameter, with its interval and any caution."""

from dataclasses import dataclass

import numpy as np

from nucleation.inference.prior import Prior

FILLS, NEAR_EDGE = 0.75, 0.03  # shares of a prior


@dataclass(frozen=True)
class ParameterEstimate:
    """The estimate of one parameter of the fitted model.

    Attributes:
        value: The median of the parameter's posterior distribution.
        interval: The parameter's 95% credible interval.
        prior: The lowest and the highest value that were tried.
        caution: A remark if the parameter was fixed, or if the interval fills the prior or reaches
            its edge. Otherwise it is empty.
        samples: Random draws from the parameter's posterior distribution.
        logarithmic: Whether the prior is uniform in the parameter's logarithm.
    """

    value: float
    interval: tuple[float, float]
    prior: tuple[float, float]
    caution: str
    samples: np.ndarray
    logarithmic: bool = False

    @classmethod
    def of(cls, shares: np.ndarray, prior: Prior, tail: float = 0.025) -> "ParameterEstimate":
        """Summarise a posterior distribution.

        Args:
            shares: Draws from the posterior, as quantiles of the prior from 0 to 1.
            prior: The parameter's prior distribution.
            tail: The fraction of the draws that lies beyond each end of the interval.

        Returns:
            The estimate, in the parameter's own unit.
        """
        low, middle, high = np.quantile(shares, [tail, 0.5, 1 - tail], method="weibull")
        low, high = low * (low > NEAR_EDGE), high if high < 1 - NEAR_EDGE else 1.0
        caution = ""
        if prior.low == prior.high:
            caution = "fixed, not estimated"
        elif high - low > FILLS:
            caution = "not determined: the interval fills the prior"
        elif low == 0 or high == 1:
            edge, bound = ("lower", "an upper") if low == 0 else ("upper", "a lower")
            caution = f"the interval reaches the prior's {edge} edge, so it is only {bound} bound"
        interval = float(prior.at(low)), float(prior.at(high))
        return cls(
            float(prior.at(middle)),
            interval,
            prior[:2],
            caution,
            prior.at(shares),
            prior.logarithmic,
        )

    @property
    def words(self) -> str:
        """The value, its interval and any caution."""
        if self.prior[0] == self.prior[1]:
            return f"{self.value:g} ({self.caution})"
        interval = "95% interval {:.3g} to {:.3g}".format(*self.interval)
        return f"{self.value:.3g}, {interval}" + f"; {self.caution}" * bool(self.caution)
