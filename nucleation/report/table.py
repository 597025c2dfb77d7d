"""The rows of the report's table, each with a verdict that is computed from its numbers."""

import math
from dataclasses import dataclass

from nucleation.theorems.sampling import Check, Measured

AGREES_WITHIN = 3  # standard errors


@dataclass(frozen=True)
class Row:
    quantity: str
    paper: str
    ours: float
    error: float
    exact: float | None
    verdict: str

    def cells(self) -> tuple[str, ...]:
        if not self.error > 1e-12 * abs(self.ours):  # the same in every run
            ours = f"{self.ours:.4g}"
        elif self.error < 1e-5:
            ours = f"{self.ours:.1e} ± {self.error:.1e}"
        else:
            digits = max(1 - math.floor(math.log10(self.error)), 0)
            ours = f"{self.ours:.{digits}f} ± {self.error:.{digits}f}"
        exact = "" if self.exact is None else f"{self.exact:.5g}"
        return self.quantity, self.paper, ours, exact, self.verdict


HEADINGS = ("quantity", "paper", "ours", "exact", "verdict")


def compared(
    quantity: str,
    paper: float | None,
    ours: Measured,
    exact: float | None = None,
    papers_error: float | None = 0.0,
) -> Row:
    """Against the paper's figure, or else the exact one.

    `papers_error` is the scatter of an estimate made as the paper's was; None if it is unknown.
    """
    value, error = map(float, ours)
    target, whose = (exact, "the exact value") if paper is None else (paper, "the paper")
    if target is None:
        verdict = "measured"
    elif papers_error is None:
        verdict = f"{abs(value / target - 1):.0%} {'below' if value < target else 'above'} {whose}"
    else:
        gap = abs(value - target) / math.hypot(error, papers_error)
        verdict = (
            f"{'agrees with' if gap < AGREES_WITHIN else 'differs from'} {whose} ({gap:.1f} σ)"
        )
    return Row(
        quantity,
        "" if paper is None else f"{paper:.3f}".removesuffix(".000"),
        value,
        error,
        exact,
        verdict,
    )


def bounded(quantity: str, sign: str, check: Check, exact: float | None = None) -> Row:
    verdict = "the bound holds" if check.holds else "the bound FAILS"
    return Row(quantity, f"{sign} {check.bound:.4g}", *check.worst, exact, verdict)
