"""What `analyze` finds."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from nucleation.analysis.units import Scale
from nucleation.catalogs.catalog import Metadata
from nucleation.statistics.sizes.assessment import Assessment
from nucleation.statistics.sizes.curved import LawFit
from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError
from nucleation.statistics.sizes.slopes import ExponentMap
from nucleation.statistics.sizes.values import Sizes
from nucleation.theory.exponent import DeltaEstimate

INTERNAL = ("sizes", "floors", "plates", "magnitudes")  # metadata that JSON leaves out


@dataclass
class Quantity:
    """One column's distribution. Without a fit, `verdict` says why."""

    sizes: Sizes
    floor: float
    verdict: str
    fit: PowerLawFit | None = None
    error: float | None = None  # the exponent's standard error; None if it cannot be known
    assessment: Assessment | None = None
    slope: float | None = None
    exponent_map: ExponentMap | None = None
    laws: dict[str, LawFit] = field(default_factory=dict)
    b_value: float | None = None
    bias: tuple[float, float] | None = None  # the exponent's, with its error, in a run's repeats
    length_power: float | None = None  # set if each value can be taken for one plate's
    delta: DeltaEstimate | None = None
    no_delta: str | None = None  # why none was inferred

    @property
    def exponent(self) -> float | None:
        return self.fit.exponent if self.fit else None

    @property
    def plausible(self) -> bool | None:
        return self.assessment.plausible if self.assessment else None

    def to_json(self, scale: Scale | None = None) -> dict[str, Any]:
        values = self.sizes.values
        plain: dict[str, Any] = {"n": self.sizes.n, "dropped": self.sizes.dropped}
        plain |= {"min": values[0], "max": values[-1]} if len(values) else {}
        plain |= {"complete_from": self.floor, "verdict": self.verdict, "exponent": None}
        if self.fit and self.assessment and self.exponent_map:
            plain |= {f.name: getattr(self.fit, f.name) for f in fields(self.fit) if f.repr}
            plain |= {**asdict(self.assessment), "least_squares_slope": self.slope}
            plain |= {"error": self.error, "formal_error": self.fit.error}
            plain["exponent_map"] = asdict(self.exponent_map)
            for name in ("xmin", "xmax", "ceiling") if scale and scale.in_decibels else ():
                plain[f"{name}_db"] = scale and scale.level(plain[name])
        optional = {
            "laws": {name: law.to_json() for name, law in self.laws.items()},
            "b_value": self.b_value,
            "implied_delta": self.delta and asdict(self.delta),
            "no_delta": self.no_delta,
        }
        return plain | {name: value for name, value in optional.items() if value}


@dataclass
class Findings:
    """For one run or file."""

    metadata: Metadata
    rows: int
    fits: dict[str, Quantity]
    results: dict[str, Any] = field(default_factory=dict)  # the other statistics, by name
    unavailable: dict[str, str] = field(default_factory=dict)  # a statistic's name: why
    pairs: np.ndarray | None = None  # amplitudes and energies, for the picture
    scales: dict[str, Scale] = field(default_factory=dict)
    size: str = ""  # the column by which the tests of timing count hits as large

    def at_least(self, threshold: float, digits: int = 4) -> str:
        """A threshold of the tests of timing, with its quantity and unit."""
        return self.scales[self.size].named(threshold, digits, "≥")

    def attempt(self, name: str, compute: Callable[[], Any]) -> None:
        try:
            self.results[name] = compute()
        except TooFewError as error:
            self.unavailable[name] = str(error)

    def note(self, note: str) -> None:
        self.metadata = self.metadata.noting(note)

    def to_json(self) -> dict[str, Any]:
        results = {
            name: list(map(asdict, result)) if isinstance(result, list) else asdict(result)
            for name, result in self.results.items()
        }
        return {
            **{key: value for key, value in asdict(self.metadata).items() if key not in INTERNAL},
            "rows": self.rows,
            "fits": {name: each.to_json(self.scales[name]) for name, each in self.fits.items()},
            **results,
            "unavailable": self.unavailable,
        }


@dataclass
class Pooled:
    """One quantity of runs that differ only in their seed."""

    parameters: dict[str, Any]
    quantity: str
    members: list[Quantity]
    delta: DeltaEstimate | None = None
    no_delta: str | None = None

    @property
    def exponent(self) -> float:
        return float(np.mean(self._exponents))

    @property
    def error(self) -> float:
        return float(np.std(self._exponents, ddof=1) / len(self.members) ** 0.5)

    @property
    def _exponents(self) -> list[float]:
        return [member.fit.exponent for member in self.members if member.fit]

    def to_json(self) -> dict[str, Any]:
        plain: dict[str, Any] = {"parameters": self.parameters, "quantity": self.quantity}
        plain |= {"realisations": len(self.members), "exponent": self.exponent, "error": self.error}
        plain |= {"implied_delta": asdict(self.delta)} if self.delta else {}
        return plain | ({"no_delta": self.no_delta} if self.no_delta else {})
