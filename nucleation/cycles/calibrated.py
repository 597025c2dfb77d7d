"""A material that was fitted to loops."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.cycles.conditions import check_kelvin, check_load, path_in_kelvin
from nucleation.cycles.mean_loop import BASELINE, MATERIAL, MeanLoop, baseline_terms
from nucleation.cycles.reading import Loop, account_of
from nucleation.experiment.notes import Note
from nucleation.result import Result, columns_of_estimates
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.text import Displayed, Rows
from processes.geometries.habits import check_array

UNITS = dict(
    zip(
        MATERIAL + BASELINE,
        ("K", "K", "K", "MPa/K", "MPa", "", "", "1/K", "1/K", "1/MPa"),
        strict=True,
    )
)


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result, Displayed):
    """What `calibrate` returns.

    Attributes:
        loops: The data, in kelvin, fractions and MPa.
        estimates: `ms`, `scale`, `hysteresis`, `entropy`, `selection` and `efficiency`; and the
            baseline's `offset`, `austenite_expansion`, `martensite_expansion` and `compliance`.
        intervals: For each, at 95%. They are unbounded where the loops do not determine it.
        undetermined: The names of those.
        notes: Warnings about the fit, as sentences.
    """

    loops: list[Loop]
    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    notes: tuple[Note, ...]
    _sample: dict[str, Any]
    _mean: MeanLoop

    UNITS = UNITS

    def _notes(self) -> list[Note]:
        return [*account_of(self.loops), *self.notes]

    def _content(self) -> dict[str, Any]:
        return self.summary() | {"reading": account_of(self.loops)}

    def _main_table(self) -> Table:
        units = np.array([UNITS[name] for name in self.estimates])
        return Table(columns_of_estimates(self.estimates, self.intervals) | {"unit": units})

    @property
    def temperature_unit(self) -> str:
        """The unit in which the files gave their temperatures: "°C" or "K"."""
        return "°C" if all(loop.celsius for loop in self.loops) else "K"

    @property
    def scenario(self) -> dict[str, Any]:
        """The keywords of a `cycle` that spans the measured loops, at their largest load."""
        hot = math.ceil(max(loop.temperature.max() for loop in self.loops))
        cold = max(math.floor(min(loop.temperature.min() for loop in self.loops)), 1)
        load = round(max(self.loops, key=lambda loop: abs(loop.load)).load, 3)
        return {"temperatures": [hot, cold, hot], "load": load, **self.keywords}

    @property
    def keywords(self) -> dict[str, Any]:
        """The material and its sample, as `cycle` takes them."""
        return {name: self.estimates[name] for name in MATERIAL} | self._sample

    def predict(self, temperature: ArrayLike, load: float) -> np.ndarray:
        """The strain that a lab would read along a path, with the baseline.

        Args:
            temperature: The path's points in order, in kelvin. The sample was cooled to the first.
            load: In MPa.

        Returns:
            The strain at each point, as a fraction.
        """
        path = np.atleast_1d(check_array("temperature", path_in_kelvin("temperature", temperature)))
        if path.ndim != 1 or not len(path):
            raise InputError("temperature must be a list of the path's points, in kelvin")
        check_kelvin("temperature", path.min())
        if np.shape(load) == path.shape and not np.ptp(load):
            load = np.asarray(load)[0]
        load = check_load("load", load)
        fraction, strain = self._mean.along(self.estimates, path, load)
        terms = baseline_terms(self.estimates["ms"], path, load, fraction)
        return strain + terms @ [self.estimates[name] for name in BASELINE]

    @property
    def errors(self) -> list[float]:
        """The root mean square of each loop's residual strain."""
        misses = (self.predict(each.temperature, each.load) - each.strain for each in self.loops)
        return [float(np.sqrt(np.mean(miss**2))) for miss in misses]

    @property
    def error(self) -> float:
        """The same over all points."""
        points = [len(loop.strain) for loop in self.loops]
        return math.sqrt(np.average(np.square(self.errors), weights=points))

    def summary(self) -> dict[str, Any]:
        """The result, as JSON can keep it.

        Returns:
            `estimates`, `intervals` (None for no bound), `units`, `undetermined`, `error`, `loops`,
            `notes` and `keywords`.
        """
        return {
            "estimates": dict(self.estimates),
            "intervals": {
                name: [end if math.isfinite(end) else None for end in ends]
                for name, ends in self.intervals.items()
            },
            "units": dict(UNITS),
            "undetermined": [*self.undetermined],
            "error": self.error,
            "loops": [
                {"name": loop.name, "load": loop.load, "points": len(loop.strain), "error": error}
                for loop, error in zip(self.loops, self.errors, strict=True)
            ],
            "notes": [*self.notes],
            "keywords": self.keywords,
        }

    def _title(self) -> str:
        count = len(self.loops)
        return f"Calibration on {count} loop{'s' * (count > 1)}: error {self.error:.3%} strain"

    def _details(self) -> Rows:
        yield "parameter", "estimate", "95% interval", "unit"
        for name, value in self.estimates.items():
            interval = "{:.4g} to {:.4g}".format(*self.intervals[name])
            yield (
                name,
                f"{value:.4g}",
                "not determined" if name in self.undetermined else interval,
                UNITS[name],
            )
