"""The rows of the report's table, and the one rule that decides their verdicts."""

import math
from dataclasses import dataclass

from nucleation.paper.checks.sampling import SIGMAS, Check, Measured

SLACK = 10
RULE = (
    "± is one standard error. σ combines it with the uncertainty of the figure compared: for the "
    f"paper's, the scatter of an estimate made as it was. A claim is rejected beyond {SIGMAS} σ: a "
    "figure then differs, and a bound FAILS if that happens at any step. A bound that holds is "
    f"slack if the value shown is over {SLACK} times on its safe side; factors per step are "
    "compared by their logarithms. Where nothing that we can measure could contradict the paper, "
    "the verdict is “no test”, with the reason."
)
HEADINGS = ("quantity", "paper", "ours", "exact", "verdict")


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


def compared(
    quantity: str, paper: str, ours: Measured, scatter: float = 0.0, exact: float | None = None
) -> Row:
    """A row that compares with a figure of the paper, whose own error is `scatter`."""
    verdict = _agreement(ours, float(paper), scatter, "the paper")
    return _row(quantity, paper, ours, exact, verdict)


def bounded(
    quantity: str, sign: str, check: Check, exact: float | None = None, per_step: bool = False
) -> Row:
    """A row for a bound of the paper. `per_step` marks a factor under 1 that compounds."""
    ours, bound = check.shown.value, check.bound
    small, large = (ours, bound) if sign == "≤" else (bound, ours)
    if per_step and small > 0:
        small, large = -math.log(large), -math.log(small)
    if not check.holds:
        verdict = "the bound FAILS"
    elif large <= SLACK * small:
        verdict = "the bound holds"
    else:
        by = f" ({float(f'{large / small:.2g}'):g} times)" if small > 0 else ""
        verdict = f"the bound holds, but is slack{by}"
    return _row(quantity, f"{sign} {bound:.4g}", check.shown, exact, verdict)


def untested(quantity: str, paper: str, ours: Measured, reason: str) -> Row:
    """A row beside a claim of the paper that this measurement cannot contradict."""
    return _row(quantity, paper, ours, None, f"no test: {reason}")


def measured(quantity: str, ours: Measured, exact: float | None = None) -> Row:
    """A row for a quantity that the paper does not give."""
    verdict = "measured" if exact is None else _against_exact(ours, exact)
    return Row(quantity, "", float(ours.value), float(ours.error), exact, verdict)


def _row(quantity: str, paper: str, ours: Measured, exact: float | None, verdict: str) -> Row:
    if exact is not None and (second := _against_exact(ours, exact)).startswith("differs"):
        verdict += f"; {second}"
    return Row(quantity, paper, float(ours.value), float(ours.error), exact, verdict)


def _against_exact(ours: Measured, exact: float) -> str:
    return _agreement(ours, exact, getattr(exact, "error", 0.0), "the exact value")


def _agreement(ours: Measured, target: float, uncertainty: float, whose: str) -> str:
    gap = abs(ours.value - target) / math.hypot(ours.error, uncertainty, 1e-12 * target)
    return f"{'agrees with' if gap <= SIGMAS else 'differs from'} {whose} ({gap:.1f} σ)"
