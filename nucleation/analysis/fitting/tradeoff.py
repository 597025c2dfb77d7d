"""What delta would be under another signal law or another p.

Amplitudes show only the length exponent over the power of length that they follow. So the curve
keeps that ratio, by the theory; the other features are not fitted again along it.
"""

from dataclasses import dataclass

import numpy as np

from nucleation.analysis.fitting.options import FitOptions
from nucleation.theory.exponent import rough_exponent

DELTAS = np.array([0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.45])
OTHER_P = (0.5, 0.35, 0.2)
MORE_DIRECTIONS = (
    " It also rests on plates in two directions. With more it would be larger, often severalfold,"
    " and the verdict may not notice: for a real alloy, give --habits."
)


@dataclass(frozen=True)
class Tradeoff:
    what: str  # the power that varies, such as "amplitude = area^power"
    assumed: float
    p: float
    deltas: np.ndarray
    powers: dict[float, np.ndarray]  # by p: the power under which each delta explains the sizes
    band: np.ndarray  # the least and greatest such power at the assumed p, by delta's interval
    two_directions: bool

    @classmethod
    def of(
        cls,
        delta: float,
        interval: tuple[float, float],
        what: str,
        power: float,
        options: FitOptions,
    ) -> "Tradeoff":
        """Where there is no p to vary, there is one curve."""
        p, geometry = options.p, options.geometry

        def exponents(deltas: list[float], p: float) -> np.ndarray:
            models = (options.placement | {"delta": delta, "p": p} for delta in deltas)
            return np.array([rough_exponent(model) or 0 for model in models])

        own, *ends = exponents([delta, *interval], p)
        chances = dict.fromkeys((p, *OTHER_P) if geometry.allows("p") else (p,))
        curves = {q: exponents(DELTAS.tolist(), q) for q in chances}
        band = np.outer(power / np.array(ends), curves[p])
        powers = {q: power * a / own for q, a in curves.items()}
        return cls(what, power, p, DELTAS, powers, band, geometry.allows("horizontal"))

    def delta_at(self, power: float, p: float) -> float | None:
        curve = self.powers[p]
        if not curve[-1] <= power <= curve[0]:
            return None
        return float(np.exp(np.interp(-power, -curve, np.log(self.deltas))))

    @property
    def words(self) -> str:
        cases = [
            (f"a power of {self.assumed * f:.3g}", self.assumed * f, self.p) for f in (0.9, 1.1)
        ]
        cases += [(f"p = {q:g}", self.assumed, q) for q in self.powers if q != self.p][:1]
        found = ((name, self.delta_at(power, p)) for name, power, p in cases)
        listed = "; ".join(
            f"{f'{d:.2g}' if d else 'none would fit'} with {name}" for name, d in found
        )
        words = f"Delta rests on {self.what} with a power of {self.assumed:g}. Otherwise: {listed}."
        return words + MORE_DIRECTIONS * self.two_directions
