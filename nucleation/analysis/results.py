"""The result classes of `analyze` for one source: fits of sizes, statistics and pooled runs."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypedDict, cast

import numpy as np

from nucleation.analysis.beside import Trace
from nucleation.analysis.directions import ByDirection
from nucleation.experiment.catalog import Catalog, Metadata
from nucleation.experiment.legs import Leg
from nucleation.experiment.notes import Note, warnings_among
from nucleation.experiment.scale import Scale
from nucleation.statistics.sizes.assessment import Assessment
from nucleation.statistics.sizes.other_laws import LawFit
from nucleation.statistics.sizes.power_law import PowerLawFit, TooFewError
from nucleation.statistics.sizes.slopes import ExponentMap, Scaling
from nucleation.statistics.sizes.values import Sizes
from nucleation.statistics.times.omori_law import Omori
from nucleation.statistics.times.timing import Aftershocks, BiTest, WaitingTimes
from nucleation.theory.exponent import DeltaEstimate

Result = Scaling | list[WaitingTimes] | BiTest | Aftershocks | Omori


class Results(TypedDict, total=False):
    """The statistics beside the fits of sizes. Each is there only if the hits allow it."""

    energy_scaling: Scaling
    waiting_times: list[WaitingTimes]
    bi_test: BiTest
    aftershocks: Aftershocks
    omori: Omori


@dataclass
class SizeFit:
    """The size distribution of one column, with its fitted power law and tests.

    Attributes:
        sizes: The column's distinct values, and how often each occurs.
        floor: The size below which some hits are missing, in the column's unit.
        verdict: A sentence that says whether a power law describes the sizes, or why none was
            fitted.
        fit: The fitted power law; None if there were too few values.
        error: The exponent's standard error; None if it cannot be known.
        assessment: The goodness of fit of the power law, and its comparison with other laws.
        slope: The paper's least-squares estimate. It is about the density's exponent minus 1.
        exponent_map: The exponent fitted between each pair of a lower and an upper cut-off.
        laws: The other laws that were asked for, by name.
        b_value: The Gutenberg-Richter b-value, if the column held magnitudes.
        bias: The exponent's bias as measured on repeats of a run, and the standard error of that
            bias.
        length_power: The power of a plate's length with which the column scales, if each value can
            be taken to come from one plate.
        delta: The delta that the exponent implies, if that was asked for.
        no_delta: The reason why no delta was inferred.
    """

    sizes: Sizes
    floor: float
    verdict: str
    fit: PowerLawFit | None = None
    error: float | None = None
    assessment: Assessment | None = None
    slope: float | None = None
    exponent_map: ExponentMap | None = None
    laws: dict[str, LawFit] = field(default_factory=dict)
    b_value: float | None = None
    bias: tuple[float, float] | None = None
    length_power: float | None = None
    delta: DeltaEstimate | None = None
    no_delta: str | None = None

    @property
    def exponent(self) -> float | None:
        """The exponent of the probability density, or None without a fit."""
        return self.fit.exponent if self.fit else None

    @property
    def plausible(self) -> bool | None:
        """Whether the power law passes its tests; None if it was not tested."""
        return self.assessment.plausible if self.assessment else None

    def to_json(self, scale: Scale | None = None) -> dict[str, Any]:
        """The fit and its tests, for JSON.

        Args:
            scale: The column's unit and scale. If the column was read from decibels, the cut-offs
                are given in decibels too.

        Returns:
            This column's entry under "fits".
        """
        values = self.sizes.values
        plain: dict[str, Any] = {"n": self.sizes.n, "dropped": self.sizes.dropped}
        plain |= {"min": values[0], "max": values[-1]} if len(values) else {}
        plain |= {"complete_from": self.floor, "verdict": self.verdict, "exponent": None}
        if self.fit and self.assessment and self.exponent_map:
            plain |= self.fit.to_dict()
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
    """What `analyze` found in one run or file.

    Attributes:
        metadata: How the hits were read, with notes on what was found.
        rows: The number of hits that were analysed.
        fits: The distribution of each analysed column.
        results: The statistics other than size distributions, such as the bi-test, by name.
        unavailable: The reason why a statistic could not be computed, by the statistic's name.
        scales: Each column's unit.
        size: The name of the column that decides which hits are large in the tests of timing.
        hits: The hits that were analysed, kept for the figures; None if there is only a histogram.
        by_direction: The two directions of the drive side by side; None without legs.
        timed_leg: The one leg on which timing was tested, if there are hits beyond it.
        whole: All hits as they were read, before any were chosen.
        beside: The column that is drawn with the activity, if one was asked for.
    """

    metadata: Metadata
    rows: int
    fits: dict[str, SizeFit]
    results: Results = field(default_factory=Results)
    unavailable: dict[str, str] = field(default_factory=dict)
    scales: dict[str, Scale] = field(default_factory=dict)
    size: str = ""
    hits: Catalog | None = None
    by_direction: ByDirection | None = None
    timed_leg: Leg | None = None
    whole: Catalog | None = None
    beside: Trace | None = None

    @property
    def temperature(self) -> ByDirection | None:
        """The results for cooling and heating: `by_direction`, if the drive is the temperature."""
        found = self.by_direction
        return found if found and found.quantity == "temperature" else None

    def at_least(self, threshold: float, digits: int = 4) -> str:
        """Put a threshold of the tests of timing into words.

        Args:
            threshold: The smallest size that counts, in the unit of the column that `size` names.
            digits: The number of significant digits to print.

        Returns:
            The threshold with its quantity and unit.
        """
        return self.scales[self.size].named(threshold, digits, "≥")

    def attempt(
        self, name: str, statistic: Callable[..., Result], hits: Catalog, columns: Sequence[str]
    ) -> None:
        """Add a statistic to `results`, or to `unavailable` if the hits do not allow it.

        Args:
            name: The name of the statistic.
            statistic: The function that computes it.
            hits: The hits to compute it on.
            columns: The columns that the function takes, in order.
        """
        try:
            if missing := [column for column in columns if column not in hits]:
                raise TooFewError(f"there is no {missing[0]} column")
            found = statistic(*(hits[column] for column in columns))
            self.results.update(cast(Results, {name: found}))
        except TooFewError as error:
            self.unavailable[name] = str(error)

    def note(self, *notes: Note) -> None:
        """Add notes to the metadata.

        Args:
            notes: The notes to add.
        """
        self.metadata = self.metadata.noting(*notes)

    @property
    def warnings(self) -> list[Note]:
        """The notes that put some numbers in doubt. Each has a `code` and a `text`."""
        return warnings_among(self.metadata.notes)

    def to_json(self) -> dict[str, Any]:
        """The findings, for JSON.

        Returns:
            This source's entry under "catalogs".
        """
        results = {
            name: list(map(asdict, result)) if isinstance(result, list) else asdict(result)
            for name, result in cast(dict[str, Result], self.results).items()
        }
        return {
            **self.metadata.to_dict(),
            "rows": self.rows,
            "fits": {name: each.to_json(self.scales[name]) for name, each in self.fits.items()},
            **results,
            **({legs.quantity: legs.to_json()} if (legs := self.by_direction) else {}),
            **({"timed_leg": asdict(self.timed_leg)} if self.timed_leg else {}),
            "unavailable": self.unavailable,
        }


@dataclass
class Pooled:
    """One quantity of runs that differ only in their seed.

    Attributes:
        parameters: The keywords of `simulate` that the runs share.
        quantity: The name of the column that was fitted.
        members: The column's size distribution and fit in each run.
        delta: The delta that the mean exponent implies, if that was asked for.
        no_delta: The reason why no delta was inferred.
    """

    parameters: dict[str, Any]
    quantity: str
    members: list[SizeFit]
    delta: DeltaEstimate | None = None
    no_delta: str | None = None

    @property
    def exponent(self) -> float:
        """The mean of the runs' exponents."""
        return float(np.mean(self._exponents))

    @property
    def error(self) -> float:
        """The standard error of the mean exponent, from the scatter between the runs."""
        return float(np.std(self._exponents, ddof=1) / len(self.members) ** 0.5)

    @property
    def _exponents(self) -> list[float]:
        return [member.fit.exponent for member in self.members if member.fit]

    def to_json(self) -> dict[str, Any]:
        """The mean and its error, for JSON.

        Returns:
            This quantity's entry under "realisations".
        """
        plain = {
            "parameters": self.parameters,
            "quantity": self.quantity,
            "realisations": len(self.members),
        }
        plain |= {"exponent": self.exponent, "error": self.error}
        plain |= {"implied_delta": asdict(self.delta)} if self.delta else {}
        return plain | ({"no_delta": self.no_delta} if self.no_delta else {})
