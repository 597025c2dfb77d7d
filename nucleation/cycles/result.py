"""A finished cycle: a Preisach model, whose switches are plates, taken along a drive."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nucleation.cycles import switching
from nucleation.cycles.conditions import Conditions
from nucleation.cycles.cycle_warnings import warnings_on
from nucleation.cycles.driving_force import LoadResponse
from nucleation.cycles.fillings import Filling
from nucleation.cycles.grains import Grains
from nucleation.cycles.path import Steps, drive_of, steps_of
from nucleation.cycles.reorientation import check_variants
from nucleation.experiment.drive import Drive
from nucleation.experiment.notes import Note
from nucleation.files import PathLike
from nucleation.result import Result
from nucleation.run import Run
from processes.base.errors import TooLargeError, check_number
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.base.text import Displayed, Rows, cell

MOST_EVENTS = 10**9
MOST_WORK = 2e10  # switches times legs times grains, which take a minute or so


class _Part(NamedTuple):
    """The stretch of the path that one filling serves."""

    filling: Filling
    steps: Steps
    switched: switching.Switched


class Cycle(Result, Displayed):
    """What `cycle` returns.

    A path that starts cold starts with the plates that cooling to there makes. They have no event.

    Attributes:
        run: The plates, whether or not the path forms them all.
        runs: `run`, and a further run for each other load under which the sample refills.
        conditions: The path and the material. A function's hysteresis is its mean.
        plates: For each row of `run.events`: the temperatures at which it will `form` and `vanish`,
            its `share` of the sample, and its part of the sample's `strain`. If the load changes,
            those temperatures hold at the load of the first plateau.
        fine: The same columns for the switches that stand for the plates beyond the run's stop.
        hysteresis_function: The name of the user's function, if there was one.
    """

    def __init__(
        self,
        run: Run,
        conditions: Conditions,
        plates: Table,
        fine: Table,
        hysteresis_function: str | None = None,
        fillings: Sequence[tuple[int, Filling]] = (),
    ) -> None:
        self.run, self.conditions, self.plates, self.fine = run, conditions, plates, fine
        self.hysteresis_function = hysteresis_function
        self._starts = [*fillings] or [(0, Filling(run, plates, fine, conditions.load))]
        self._fillings = [*dict.fromkeys(filling for _, filling in self._starts)]
        self.runs = tuple(filling.run for filling in self._fillings)
        self._check_size()

    def _check_size(self) -> None:
        hint, grains = "raise min_length, or give fewer repeats", self.run.record.geometry.grains
        legs = len(self.drive.legs)
        events = legs * max(run.n_events for run in self.runs)
        if not self._is_pulled:  # a leg passes only some of the thresholds
            ends = self.drive.at([self.drive.time[0], *(leg.end for leg in self.drive.legs)])
            form, vanish = (
                np.diff(np.searchsorted(np.sort(self.plates[n]), ends)) for n in ("form", "vanish")
            )
            events = int(np.where(np.diff(ends) < 0, -form, vanish).sum())
        elif (events + legs * len(self.fine)) * grains > MOST_WORK:
            raise TooLargeError(
                f"{legs:,} legs of {grains:,} grains take too long: {hint}, or fewer grains"
            )
        if events > MOST_EVENTS:
            raise TooLargeError(f"this path gives up to {events:,} events, over 10⁹: {hint}")
        require_memory(160 * events, "the cycle's table of events", hint)

    @property
    def _is_pulled(self) -> bool:
        return bool(self.conditions.loads or self.conditions.strains)

    @cached_property
    def _response(self) -> LoadResponse | None:
        return LoadResponse(Grains.of(self.run.parameters)) if self._is_pulled else None

    @cached_property
    def _parts(self) -> list[_Part]:
        steps, parts = steps_of(self.drive, self.conditions.controlled), []
        ends = [*(start for start, _ in self._starts[1:]), len(steps.time) - 1]
        for (start, filling), end in zip(self._starts, ends, strict=True):
            own = Steps(*(column[start : end + 1] for column in steps))
            parts.append(_Part(filling, own, filling.follow(self.conditions, own, self._response)))
        return parts

    def _notes(self) -> list[Note]:
        return self._checked

    @cached_property
    def _checked(self) -> list[Note]:
        notes = []
        for part in self._parts:
            curve = self._curve_of(part)
            if self._response:
                notes += check_variants(curve, part.filling.load, self.conditions, self._response)
            notes += warnings_on(part.filling, self.conditions, curve)
        return [*dict.fromkeys(notes)]

    def _content(self) -> dict[str, Any]:
        return self.summary()

    def _main_table(self) -> Table:
        return self.curve

    @property
    def has_strain(self) -> bool:
        """Whether the plates have shape strains. If not, the curve's strain is NaN."""
        return self.run.record.geometry.crystal.shape_strains is not None

    @property
    def latent_heat(self) -> float:
        """In J/cm³ of martensite: the entropy times the temperature of equilibrium.

        A changing load moves that temperature, so it is then the mean at which martensite forms.
        """
        material = self.conditions.material
        kelvin = material["ms"] + material["hysteresis"] / 2
        if self._is_pulled and (formed := np.diff(self.curve["fraction"]).clip(0)).any():
            kelvin = np.average(self.curve["temperature"][1:], weights=formed)
        return float(material["entropy"] * kelvin)

    def _heat_of(self, temperature: np.ndarray, speed: np.ndarray) -> np.ndarray | float:
        """The heat for a unit of fraction. The work that a pull loses comes out as heat too."""
        if not self._is_pulled:
            return self.latent_heat
        material = self.conditions.material
        return material["entropy"] * (temperature + np.sign(speed) * material["hysteresis"] / 2)

    @property
    def turning_times(self) -> np.ndarray:
        """When the path is at each of its points, in seconds."""
        return self.drive.time

    @cached_property
    def drive(self) -> Drive:
        """The temperature, and the load or the strain, against time; with the path's legs."""
        return drive_of(self.conditions)

    @property
    def duration(self) -> float:
        """The time at which the path ends, in seconds."""
        return float(self.turning_times[-1])

    def temperature_at(self, time: ArrayLike) -> np.ndarray:
        """The temperature along the path.

        Args:
            time: In seconds.

        Returns:
            Kelvin, for each time.
        """
        return self.drive.at(time, "temperature")

    @cached_property
    def events(self) -> Table:
        """A row each time that a plate forms (`sign` +1) or vanishes (-1), in time order.

        `time` is in seconds, `temperature` in kelvin, and `plate` is a row of `run.events`. `leg`
        counts the path's legs from 0. Events at one instant share an `avalanche`. If the load
        changes, `load` is that just before the event, in MPa, and `run` says which of `runs` has
        the plate.
        """
        events = Table.concatenate([*map(self._events_of, self._parts)])
        avalanche = np.cumsum(np.diff(events["time"], prepend=-np.inf) > 0) - 1
        return Table(dict(events) | {"avalanche": avalanche})

    def _events_of(self, part: _Part) -> Table:
        steps, plates, found = part.steps, part.filling.plates, part.switched.events.T
        step, row, sign = (
            found[at].astype(int) for at in (switching.STEP, switching.ROW, switching.SIGN)
        )
        place, points = step - 1 + found[switching.SHARE], np.arange(len(steps.time))
        time, temperature = (np.interp(place, points, each) for each in steps[:2])
        more = {
            "load": found[switching.LOAD],
            "run": np.full(len(row), self._fillings.index(part.filling)),
        }
        if not self._is_pulled:
            temperature, more = np.where(sign > 0, plates["form"][row], plates["vanish"][row]), {}
            if not self.conditions.times:  # exactly, and not by way of the small steps
                leg = steps.leg[step]
                kelvins = np.abs(temperature - np.array(self.conditions.temperatures)[leg])
                time = self.turning_times[leg] + kelvins * (60 / self.conditions.rate)
        columns = {"time": time, "temperature": temperature, "sign": sign, "plate": row}
        return Table(columns | {"leg": steps.leg[step]} | more)

    def run_at(self, time: float) -> Run:
        """Find the run whose plates serve at a point of the path.

        Args:
            time: The time, in seconds.

        Returns:
            One of `runs`.
        """
        return self._part_at(time).filling.run

    def _part_at(self, time: float) -> _Part:
        first, last = self.turning_times[[0, -1]]
        time = check_number("time", time, first, last + 1e-12 * abs(last), closed=True)
        return next((part for part in self._parts if time <= part.steps.time[-1]), self._parts[-1])

    def present(self, time: float) -> np.ndarray:
        """Which plates are there at a point of the path.

        Args:
            time: In seconds, from 0 to `duration`.

        Returns:
            True or False for each row of `run.events`; with several runs, of `run_at(time)`.

        Examples:
            >>> import nucleation
            >>> loop = nucleation.cycle(temperatures=[350, 250, 350], ms=300, seed=1)
            >>> bool(loop.present(loop.duration / 2).all()), bool(loop.present(0).any())
            (True, False)
        """
        part = self._part_at(time)
        events = self._events_of(part)
        past = events["plate"][: np.searchsorted(events["time"], time, side="right")]
        switched = np.bincount(past, minlength=len(part.filling.plates))
        return part.switched.first_present ^ (switched % 2 == 1)

    @cached_property
    def curve(self) -> Table:
        """The sample along the path, with what is too fine to log.

        It has `time`, `temperature`, `leg`, the `load` in MPa, the transformed `fraction`, the
        `strain` of the transformation along x, and `heat_flow`: the heat released since the row
        before, in W/cm³. With a `modulus` it also has the `total_strain`.
        """
        parts = [self._curve_of(part) for part in self._parts]
        return Table.concatenate([parts[0], *(part.select(slice(1, None)) for part in parts[1:])])

    def _curve_of(self, part: _Part) -> Table:
        steps, (fraction, strain), modulus = part.steps, part.switched.sums, self.conditions.modulus
        strain = strain if self.has_strain else np.full(len(strain), np.nan)
        seconds = np.diff(steps.time)
        speed = np.divide(np.diff(fraction), seconds, out=0 * seconds, where=seconds > 0)
        speed = np.append(0, speed)
        columns = {
            "time": steps.time,
            "temperature": steps.temperature,
            "fraction": np.minimum(fraction, 1),
            "strain": strain,
            "heat_flow": self._heat_of(steps.temperature, speed) * speed,
            "leg": steps.leg,
            "load": steps.control,
        }
        if self.conditions.strains:
            columns |= {"load": modulus * (steps.control - strain), "total_strain": steps.control}
        elif modulus:
            columns["total_strain"] = strain + steps.control / modulus
        return Table(columns)

    def summary(self) -> dict[str, Any]:
        """The conditions and the totals, as JSON can keep them.

        Returns:
            The keywords of the path and the material, with `seed`, `plates`, `events`, `duration`,
            `latent_heat`, `largest_fraction`, `final_fraction` and `largest_strain` (None without
            shape strains).
        """
        fraction, strain = self.curve["fraction"], self.curve["strain"]
        return self.conditions.stored() | {
            "hysteresis_function": self.hysteresis_function,
            "seed": self.run.seed,
            "plates": sum(run.n_events for run in self.runs),
            "events": len(self.events),
            "duration": self.duration,
            "latent_heat": self.latent_heat,
            "largest_fraction": float(fraction.max()),
            "final_fraction": float(fraction[-1]),
            "largest_strain": float(strain[abs(strain).argmax()]) if self.has_strain else None,
            "warnings": [note.to_dict() for note in self.warnings],
        }

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the whole cycle as one Parquet file, which `nucleation.load` reads.

        Args:
            path: The file to write, by custom `*.parquet`.
            overwrite: Whether to replace a file that exists.
        """
        from nucleation.storage.cycles import Stored, write_cycle

        details: dict[str, Any] = {
            "conditions": self.conditions.stored(),
            "hysteresis_function": self.hysteresis_function,
        }
        if self._is_pulled:
            details["loads"] = [filling.load for filling in self._fillings]
            details["starts"] = [[at, self._fillings.index(each)] for at, each in self._starts]
        first, *others = (Stored(f.run.record, f.plates, f.fine, {}) for f in self._fillings)
        write_cycle(first._replace(details=details, refills=others), path, overwrite)

    def _title(self) -> str:
        drive, events = self.drive, f"{len(self.events):,} events"
        if self._is_pulled or self.conditions.times:
            return f"Cycle of {drive.quantity} in {len(drive.legs):,} legs: {events}"
        turns = self.conditions.temperatures
        path = " → ".join(f"{each:g}" for each in turns[:5]) + " …" * (len(turns) > 5)
        return f"Cycle {path} K at {self.conditions.load:g} MPa: {events}"

    def _details(self) -> Rows:
        summary = self.summary()
        names = ("ms", "scale", "hysteresis", "plates", "largest_fraction", "largest_strain")
        shown = [name for name in names if summary[name] is not None]
        return shown, [cell(summary[name]) for name in shown]
