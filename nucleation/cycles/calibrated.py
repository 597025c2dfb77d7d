"""A material that was fitted to loops."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.cycles.conditions import (
    LARGEST_STRAIN,
    check_kelvin,
    check_load,
    check_modulus,
    path_in_kelvin,
)
from nucleation.cycles.mean_loop import BASELINE, MATERIAL, baseline_terms
from nucleation.cycles.mean_pull import MeanPull, turns_of
from nucleation.cycles.pulls import Pull
from nucleation.cycles.reading import Loop, account_of
from nucleation.experiment.notes import Note
from nucleation.result import Result, columns_of_estimates
from processes.base.errors import InputError
from processes.base.table import Table
from processes.base.text import Displayed, Rows
from processes.geometries.habits import check_array

SAME_KELVIN = 3.0  # temperatures closer than this tell no slope
UNITS = dict(
    zip(
        MATERIAL + BASELINE,
        ("K", "K", "K", "MPa/K", "MPa", "", "", "1/K", "1/K", "1/MPa"),
        strict=True,
    )
) | {"modulus": "MPa"}


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result, Displayed):
    """What `calibrate` returns.

    Attributes:
        loops: The thermal loops that were fitted, in kelvin, fractions and MPa.
        estimates: `ms`, `scale`, `hysteresis`, `entropy`, `selection` and `efficiency`. Pulls add
            the `modulus`. Loops add their baseline: `offset`, `austenite_expansion`,
            `martensite_expansion` and `compliance`.
        intervals: The 95% interval of each estimate. It is unbounded if the tests leave it open.
        undetermined: The names of the estimates whose interval is unbounded.
        notes: Warnings about the fit, as sentences.
        pulls: The pulls that were fitted, in kelvin, fractions and MPa.
    """

    loops: list[Loop]
    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    notes: tuple[Note, ...]
    _sample: dict[str, Any]
    _mean: MeanPull
    pulls: list[Pull] = field(default_factory=list)

    UNITS = UNITS

    def _notes(self) -> list[Note]:
        return [*account_of([*self.loops, *self.pulls]), *self.notes]

    def _content(self) -> dict[str, Any]:
        return self.summary() | {"reading": account_of([*self.loops, *self.pulls])}

    def _main_table(self) -> Table:
        units = np.array([UNITS[name] for name in self.estimates])
        return Table(columns_of_estimates(self.estimates, self.intervals) | {"unit": units})

    @property
    def temperature_unit(self) -> str:
        """The unit in which the files gave their temperatures: "°C" or "K"."""
        return (
            "°C"
            if all(each.celsius for tests in (self.loops, self.pulls) for each in tests)
            else "K"
        )

    @property
    def scenario(self) -> dict[str, Any]:
        """The keywords of a `cycle` that spans the measured loops, at their largest load.

        Without loops, they repeat the warmest pull.
        """
        if not self.loops:
            pull = max(self.pulls, key=lambda each: each.temperature)
            loads = [0, round(float(pull.load[np.abs(pull.load).argmax()]), 1), 0]
            return {"temperatures": round(pull.temperature, 2), "loads": loads, **self.keywords}
        hot = math.ceil(max(loop.temperature.max() for loop in self.loops))
        cold = max(math.floor(min(loop.temperature.min() for loop in self.loops)), 1)
        load = round(max(self.loops, key=lambda loop: abs(loop.load)).load, 3)
        return {"temperatures": [hot, cold, hot], "load": load, **self.keywords}

    @property
    def keywords(self) -> dict[str, Any]:
        """The material and its sample, as `cycle` takes them."""
        modulus = {"modulus": self.modulus} if self.modulus else {}
        return {name: self.estimates[name] for name in MATERIAL} | modulus | self._sample

    @property
    def modulus(self) -> float | None:
        """Young's modulus in MPa: that of the pulls, or else of the loops' baseline, if sure."""
        if self.pulls:
            return self.estimates["modulus"]
        (low, high), compliance = self.intervals["compliance"], self.estimates["compliance"]
        return 1 / compliance if 5e-7 < low <= high < min(2 * low, 1e-3) else None

    def predict_load(
        self, temperature: float | str, strain: ArrayLike, modulus: float | str | None = None
    ) -> np.ndarray:
        """The stress that a testing machine would read along a pull.

        Args:
            temperature: The sample's temperature: kelvin, or as in "40C".
            strain: The total strain at the path's points in order, as fractions. The pull starts
                at 0 with no load, and is either a tension or a compression.
            modulus: Young's modulus, in MPa. By default the calibrated one.

        Returns:
            The stress at each point, in MPa. It is 0 where the sample would be slack.
        """
        path = np.atleast_1d(check_array("strain", strain))
        if path.ndim != 1 or not 0 < np.abs(path).max(initial=0) <= LARGEST_STRAIN:
            raise InputError(
                "strain must be a list of the path's points, as fractions such as 0.04"
            )
        if min(path.max(), -path.min()) > 0.05 * np.abs(path).max():
            raise InputError(
                "strain has both signs, and the model's plates do not reorient: give one"
            )
        if not (modulus := modulus or self.modulus):
            raise InputError("these loops do not determine the modulus: give it, in MPa")
        material = self.estimates | {"modulus": check_modulus("modulus", modulus)}
        kelvin, turns = check_kelvin("temperature", temperature), turns_of(np.abs(path))
        measured = [pull.temperature for pull in self.pulls]
        if not self.loops and np.ptp(measured) < SAME_KELVIN < abs(kelvin - np.mean(measured)):
            raise InputError(
                f"pulls at {np.mean(measured):.4g} K alone say nothing of {kelvin:g} K: calibrate "
                "with a pull at another temperature too"
            )
        load, at_first = self._mean.along(material, kelvin, path, turns)
        if at_first > 0.1:
            raise InputError(
                f"at {kelvin:g} K the sample is {at_first:.0%} martensite before the pull. That "
                "would reorient, and the model's plates do not: give a temperature above ms, in "
                "kelvin"
            )
        return load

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
        fraction, strain = self._mean.mean.along(self.estimates, path, load)
        terms = baseline_terms(self.estimates["ms"], path, load, fraction)
        elastic = {"compliance": 1 / self.estimates["modulus"]} if self.pulls else {}
        return strain + terms @ [(elastic | self.estimates).get(name, 0) for name in BASELINE]

    @property
    def errors(self) -> list[float]:
        """The root mean square of each loop's residual strain."""
        misses = (self.predict(each.temperature, each.load) - each.strain for each in self.loops)
        return [float(np.sqrt(np.mean(miss**2))) for miss in misses]

    @property
    def error(self) -> float:
        """The root mean square of the residual strain of all loops; NaN without loops."""
        if not self.loops:
            return math.nan
        points = [len(loop.strain) for loop in self.loops]
        return math.sqrt(np.average(np.square(self.errors), weights=points))

    @property
    def pull_errors(self) -> list[float]:
        """The root mean square of each pull's residual stress, in MPa."""
        misses = (self.fitted_load(each) - each.load for each in self.pulls)
        return [float(np.sqrt(np.mean(miss**2))) for miss in misses]

    def fitted_load(self, pull: Pull) -> np.ndarray:
        """The fitted curve of a pull.

        Args:
            pull: One of `pulls`.

        Returns:
            The stress at each of its strains, in MPa.
        """
        return self._mean.along(self.estimates, pull.temperature, pull.strain, pull.turns)[0]

    def summary(self) -> dict[str, Any]:
        """The result, as JSON can keep it.

        Returns:
            `estimates`, `intervals` (None for no bound), `units`, `undetermined`, `error`, `loops`,
            `pulls`, `notes` and `keywords`.
        """
        return {
            "estimates": dict(self.estimates),
            "intervals": {
                name: [end if math.isfinite(end) else None for end in ends]
                for name, ends in self.intervals.items()
            },
            "units": dict(UNITS),
            "undetermined": [*self.undetermined],
            "error": self.error if self.loops else None,
            "loops": [
                {"name": loop.name, "load": loop.load, "points": len(loop.strain), "error": error}
                for loop, error in zip(self.loops, self.errors, strict=True)
            ],
            "pulls": [
                {
                    "name": p.name,
                    "temperature": p.temperature,
                    "points": len(p.load),
                    "error": error,
                }
                for p, error in zip(self.pulls, self.pull_errors, strict=True)
            ],
            "notes": [*self.notes],
            "keywords": self.keywords,
        }

    def _title(self) -> str:
        parts = [f"{len(self.loops)} loop(s): error {self.error:.3%} strain"] if self.loops else []
        parts += (
            [f"{len(self.pulls)} pull(s): error up to {max(self.pull_errors):.3g} MPa"]
            if self.pulls
            else []
        )
        return f"Calibration on {'; and '.join(parts)}"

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
