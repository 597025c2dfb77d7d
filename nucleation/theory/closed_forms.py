"""Closed formulas: the paper's bounds, and the mean number of lines at zero thickness."""

import math
from dataclasses import dataclass

from nucleation.theory.operator import Setting
from processes.base.errors import InputError, check_number


@dataclass(frozen=True)
class Bounds:
    """The constants of the paper's estimates."""

    c_A: float  # Model A: the mean area after k generations is at most c_A**k
    c_B: float  # Model B: the mean area after 2k + 1 events is at most c_B times that after k
    # In Model A or B the covering allows ∇y in W^{s,p} for sp under this, whatever p. The paper's
    # theorems also need sp under the blocks' own threshold θ₀, for which it gives no value.
    theta_A: float
    theta_B: float


def paper_bounds(delta: float = 0.05, p: float = 0.5, rule: str = "tile") -> Bounds:
    """Compute the constants with which the paper bounds the covering and its regularity.

    The paper is that of Della Porta, Rüland, Taylor and Zillinger.

    Args:
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its rectangle of austenite: "fill" or "tile".

    Returns:
        `c_A` and `c_B`, which bound the decay of the mean untransformed area in Models A and B, and
        `theta_A` and `theta_B`, the thresholds of regularity that follow from them.

    Examples:
        >>> from nucleation import theory
        >>> round(theory.paper_bounds(delta=0.05).c_A, 3)
        0.975
    """
    delta, p, rule = Setting.checked(delta, p, rule)
    if rule == "quadrant":
        raise InputError("the paper gives its constants for the rules fill and tile, not quadrant")
    c_a = 1 - min(p, 1 - p) * (min(delta, 0.5) if rule == "tile" else delta)
    c_b = c_a + (1 - c_a) * (1 + math.exp(-0.5)) / 2

    def theta(rate: float) -> float:
        """The root of 2**theta * rate**(1 - theta) = 1."""
        return math.log(rate) / math.log(rate / 2)

    return Bounds(c_a, c_b, theta(c_a), theta(math.sqrt(c_b)))


def line_count(x: float, p: float, horizontal: bool = True) -> float:
    """Compute the mean number of long lines in one direction, for delta = 0 in the unit square.

    Args:
        x: The smallest length that is counted, as a fraction of the square's side.
        p: The probability that a line is horizontal.
        horizontal: Whether to count the horizontal lines, or the vertical ones.

    Returns:
        The mean count. It is infinite for a direction whose probability is 1/2 or more.
    """
    x, p = check_number("x", x, 0), check_number("p", p, 0, 1)
    q = p if horizontal else 1 - p
    if x > 1:
        return 0.0
    if q >= 0.5 or -math.log(x) / (1 - 2 * q) > 700:
        return math.inf
    return 2 * q * (1 - q) / (1 - 2 * q) * x ** (-1 / (1 - 2 * q)) - q
