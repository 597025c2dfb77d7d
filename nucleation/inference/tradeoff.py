"""Compute how the fitted delta would change under another signal law, p or geometry.

Amplitudes show only the length exponent over the power of length that they follow. So each
alternative keeps that ratio, by the theory; the other features are not fitted again.
"""

from dataclasses import dataclass

import numpy as np

from nucleation.acoustics.signals import LENGTH_POWERS, Signal
from nucleation.inference.options import FitOptions
from nucleation.theory.exponent import rough_exponent
from processes.base.terms import option

DELTAS = np.array([0.001, 0.003, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.3, 0.45])
OTHER_P = (0.5, 0.35, 0.2)
# By habits, at the DELTAS, from benchmarks/geometry_exponents.py: cells take seconds to simulate.
EXPONENTS: dict[int | str | None, tuple[float, ...]] = {
    None: (1.914, 1.87, 1.779, 1.688, 1.552, 1.398, 1.278, 1.121, 0.959, 0.82, 0.638),
    3: (1.983, 1.962, 1.908, 1.842, 1.735, 1.595, 1.475, 1.301, 1.102, 0.921, 0.667),
    6: (1.994, 1.985, 1.954, 1.91, 1.829, 1.717, 1.615, 1.466, 1.285, 1.114, 0.864),
    "NiTi": (2.995, 2.985, 2.951, 2.903, 2.811, 2.679, 2.557, 2.372, 2.144, 1.917, 1.575),
}
GEOMETRIES = {  # the habits, and the size that the signal follows
    "rectangles": (None, "area"),
    "3 directions": (3, "area"),
    "6 directions": (6, "area"),
    "NiTi by area": ("NiTi", "area"),
    "NiTi by volume": ("NiTi", "volume"),
}
SAME = 0.015  # between exponents, three times the error of those on cells


@dataclass(frozen=True)
class DeltaInGeometry:
    """The delta that gives the same sizes in one geometry. None is beyond the DELTAS."""

    delta: float | None
    interval: tuple[float | None, float | None]
    words: str

    @classmethod
    def of(cls, curve: np.ndarray, own: float, ends: np.ndarray) -> "DeltaInGeometry":
        delta, low, high = (_delta_on(curve, exponent) for exponent in (own, *ends))

        def worded(exponent: float) -> str:
            if found := _delta_on(curve, exponent):
                return f"{found:.2g}"
            return f"under {DELTAS[0]:g}" if exponent > curve[0] else f"over {DELTAS[-1]:g}"

        middle, least, most = map(worded, (own, *ends))
        return cls(delta, (low, high), f"{middle} ({least} to {most})" if delta else middle)


@dataclass(frozen=True)
class Tradeoff:
    what: str  # the power that varies, such as "amplitude = area^power"
    assumed: float
    p: float
    deltas: np.ndarray
    powers: dict[float, np.ndarray]  # by p: the power under which each delta explains the sizes
    band: np.ndarray  # the least and greatest such power at the assumed p, by delta's interval
    two_directions: bool
    geometries: dict[str, DeltaInGeometry]  # other than the one assumed, with the same power

    @classmethod
    def of(
        cls,
        delta: float,
        interval: tuple[float, float],
        size_name: str,
        signal: Signal,
        options: FitOptions,
    ) -> "Tradeoff":
        """`size_name` is "amplitude" or "energy". Without a p to vary, there is one curve."""
        p, geometry = options.p, options.geometry
        what, power = f"{size_name} = {signal.size}^power", getattr(signal, f"{size_name}_power")

        def exponents(deltas: list[float], p: float) -> np.ndarray:
            models = (options.placement | {"delta": delta, "p": p} for delta in deltas)
            return np.array([rough_exponent(model) or 0 for model in models])

        chances = dict.fromkeys((p, *OTHER_P) if geometry.allows("p") else (p,))
        curves = {q: exponents(DELTAS.tolist(), q) for q in chances}
        found = np.interp(np.log([delta, *interval]), np.log(DELTAS), curves[p])
        own, ends = float(found[0]), found[1:]
        band = np.outer(power / ends, curves[p])
        powers = {q: power * a / own for q, a in curves.items()}
        others = {}
        for name, (habits, size) in GEOMETRIES.items():
            curve = np.array(EXPONENTS[habits]) * LENGTH_POWERS[signal.size] / LENGTH_POWERS[size]
            if not np.allclose(curve, curves[p], rtol=0, atol=SAME):
                others[name] = DeltaInGeometry.of(curve, own, ends)
        return cls(what, power, p, DELTAS, powers, band, geometry.allows("horizontal"), others)

    def delta_at(self, power: float, p: float) -> float | None:
        return _delta_on(self.powers[p], power)

    @property
    def signal_words(self) -> str:
        cases = [
            (f"a power of {self.assumed * f:.3g}", self.assumed * f, self.p) for f in (0.9, 1.1)
        ]
        cases += [(f"p = {q:g}", self.assumed, q) for q in self.powers if q != self.p][:1]
        found = ((name, self.delta_at(power, p)) for name, power, p in cases)
        listed = "; ".join(
            f"with {name}, {f'delta would be {d:.2g}' if d else 'no delta would fit'}"
            for name, d in found
        )
        return (
            f"Delta depends on the assumed signal law, {self.what} with a power of "
            f"{self.assumed:g}. For comparison: {listed}."
        )

    @property
    def geometry_words(self) -> str:
        assumed = "plates in two directions" if self.two_directions else "the given habit planes"
        return (
            f"Delta also depends on the assumed geometry, which is {assumed}. A wrong geometry "
            f"often passes the tests. With other {option('habits')}, the same sizes would give "
            "roughly this delta:"
        )

    @property
    def sentences(self) -> list[str]:
        listed = "; ".join(f"{name}, {each.words}" for name, each in self.geometries.items())
        return [self.signal_words, f"{self.geometry_words} {listed}."]

    @property
    def words(self) -> str:
        return " ".join(self.sentences)


def _delta_on(falling: np.ndarray, value: float) -> float | None:
    if not falling[-1] <= value <= falling[0]:
        return None
    return float(np.exp(np.interp(-value, -falling, np.log(DELTAS))))
