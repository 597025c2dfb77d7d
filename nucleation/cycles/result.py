"""A finished cycle: switches with two thresholds each, taken along a path of temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.cycle_warnings import warnings_on
from nucleation.experiment.drive import Drive
from nucleation.experiment.notes import Note
from nucleation.files import PathLike
from nucleation.result import Result
from nucleation.run import Run
from processes.base.errors import TooLargeError, check_number
from processes.base.machine import require_memory
from processes.base.table import Table
from processes.base.text import Displayed, Rows, cell

ROWS_A_SPAN, MOST_ROWS = 1000, 10**6  # of the curve
MOST_EVENTS = 10**9
QUANTUM = 2.0**-56  # sums are of whole numbers of this, so that a closed loop closes exactly


class _Switches:
    def __init__(self, table: Table) -> None:
        self.form, self.vanish = table["form"], table["vanish"]
        # A parent's row is before its children's. In a tie it forms first, and vanishes last.
        forming = np.argsort(-self.form, kind="stable")
        vanishing = len(table) - 1 - np.argsort(self.vanish[::-1], kind="stable")
        self._queues = {1: (forming, -self.form[forming]), -1: (vanishing, self.vanish[vanishing])}

    def passed(self, start: float, end: float) -> np.ndarray:
        """The rows whose thresholds a leg passes, in order."""
        if end < start:
            rows, keys = self._queues[1]
            return rows[slice(*np.searchsorted(keys, [-start, -end], side="right"))]
        rows, keys = self._queues[-1]
        return rows[slice(*np.searchsorted(keys, [start, end]))]

    def legs(self, path: Sequence[float]) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each: its sign, the rows that switch, and the temperatures at which they do."""
        present = self.form >= path[0]
        for start, end in pairwise(path):
            rows, cooling = self.passed(start, end), end < start
            rows = rows[present[rows] != cooling]
            present[rows] = cooling
            yield (1, rows, self.form[rows]) if cooling else (-1, rows, self.vanish[rows])


class Cycle(Result, Displayed):
    """What `cycle` returns.

    A path that starts cold starts with the plates that cooling to there makes. They have no event.

    Attributes:
        run: The plates, whether or not the path is cold enough to form them.
        conditions: The path, the load and the material. A function's hysteresis is its mean.
        plates: For each row of `run.events`: the temperatures at which it will `form` and `vanish`,
            its `share` of the sample, and its part of the sample's `strain`.
        fine: The same for the switches that stand for the plates beyond the run's stop.
        hysteresis_function: The name of the user's function, if there was one.
    """

    def __init__(
        self,
        run: Run,
        conditions: Conditions,
        plates: Table,
        fine: Table,
        hysteresis_function: str | None = None,
    ) -> None:
        self.run, self.conditions, self.plates, self.fine = run, conditions, plates, fine
        self.hysteresis_function = hysteresis_function
        self._path, self._switches = conditions.temperatures, _Switches(plates)
        events = sum(len(self._switches.passed(*leg)) for leg in pairwise(self._path))
        hint = "raise min_length, or give fewer repeats"
        if events > MOST_EVENTS:
            raise TooLargeError(f"this path gives up to {events:,} events, over 10⁹: {hint}")
        require_memory(80 * events, "the cycle's table of events", hint)

    def _notes(self) -> list[Note]:
        return warnings_on(self.run, self.conditions, self.plates, self.fine)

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
        """In J/cm³: the entropy times the temperature of equilibrium."""
        material = self.conditions
        return material.entropy * (material.ms + cast(float, material.hysteresis) / 2)

    @cached_property
    def turning_times(self) -> np.ndarray:
        """When the path is at each of its turning points, in seconds."""
        return np.append(0, np.cumsum(self._seconds(np.diff(self._path))))

    @cached_property
    def drive(self) -> Drive:
        """The temperature and the load against time, with the path's legs."""
        return Drive(self.turning_times, temperature=self._path, load=self.conditions.load)

    @property
    def duration(self) -> float:
        """Of the whole path, in seconds."""
        return float(self.turning_times[-1])

    def _seconds(self, kelvin: np.ndarray) -> np.ndarray:
        return np.abs(kelvin) * (60 / self.conditions.rate)

    def _time_at(self, leg: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        return self.turning_times[leg] + self._seconds(temperature - np.array(self._path)[leg])

    def temperature_at(self, time: ArrayLike) -> np.ndarray:
        """The temperature along the path.

        Args:
            time: In seconds.

        Returns:
            Kelvin, for each time.
        """
        return self.drive.at(time)

    @cached_property
    def events(self) -> Table:
        """A row each time that a plate forms (`sign` +1) or vanishes (-1), in time order.

        `time` is in seconds, `temperature` in kelvin, and `plate` is a row of `run.events`. `leg`
        counts the path's legs from 0. Events at one instant share an `avalanche`.
        """
        signs, rows, temperatures = zip(*self._switches.legs(self._path), strict=True)
        counts = [len(each) for each in rows]
        leg, temperature = np.repeat(np.arange(len(rows)), counts), np.concatenate(temperatures)
        time = self._time_at(leg, temperature)
        return Table(
            {
                "time": time,
                "temperature": temperature,
                "sign": np.repeat(signs, counts),
                "plate": np.concatenate(rows),
                "leg": leg,
                "avalanche": np.cumsum(np.diff(time, prepend=-1) > 0) - 1,
            }
        )

    def present(self, time: float) -> np.ndarray:
        """Which plates are there at a point of the path.

        Args:
            time: In seconds, from 0 to `duration`.

        Returns:
            True or False for each row of `run.events`.

        Examples:
            >>> import nucleation
            >>> loop = nucleation.cycle(temperatures=[350, 250, 350], ms=300, seed=1)
            >>> bool(loop.present(loop.duration / 2).all()), bool(loop.present(0).any())
            (True, False)
        """
        time = check_number("time", time, 0, self.duration * (1 + 1e-12), closed=True)
        past = slice(np.searchsorted(self.events["time"], time, side="right"))
        switched = np.bincount(self.events["plate"][past], minlength=len(self.plates))
        return (self.plates["form"] >= self._path[0]) ^ (switched % 2 == 1)

    @cached_property
    def curve(self) -> Table:
        """The sample along the path, with what is too fine to log.

        It has `time`, `temperature`, `leg`, the transformed `fraction`, the `strain` along x, and
        `heat_flow`: the heat released since the row before, in W/cm³.
        """
        step = max(np.ptp(self._path) / ROWS_A_SPAN, np.abs(np.diff(self._path)).sum() / MOST_ROWS)
        grids = [
            np.linspace(start, end, int(np.ceil(abs(end - start) / step - 1e-9)) + 1)[1:]
            if abs(end - start) > step
            else np.array([end])
            for start, end in pairwise(self._path)
        ]
        sums = self._sums(self.plates, self._switches, grids)
        fraction, strain = (sums + self._sums(self.fine, _Switches(self.fine), grids)) * QUANTUM
        leg = np.append(0, np.repeat(np.arange(len(grids)), [len(grid) for grid in grids]))
        temperature = np.concatenate([self._path[:1], *grids])
        time = self._time_at(leg, temperature)
        speed = np.diff(fraction) / self._seconds(np.diff(temperature))
        return Table(
            {
                "time": time,
                "temperature": temperature,
                "fraction": np.minimum(fraction, 1),
                "strain": strain if self.has_strain else np.full(len(time), np.nan),
                "heat_flow": self.latent_heat * np.append(0, speed),
                "leg": leg,
            }
        )

    def _sums(self, table: Table, switches: _Switches, grids: list[np.ndarray]) -> np.ndarray:
        """The quanta of fraction and of strain, at the start and then along each leg's grid."""
        strain = table["strain"] if self.has_strain else np.zeros(len(table))
        quanta = (np.array([table["share"], strain]) / QUANTUM).astype(np.int64)
        sums = [quanta[:, table["form"] >= self._path[0]].sum(axis=1, keepdims=True)]
        for grid, (sign, rows, at) in zip(grids, switches.legs(self._path), strict=True):
            running = np.zeros((2, len(rows) + 1), np.int64)
            np.cumsum(quanta.take(rows, axis=1), axis=1, out=running[:, 1:])
            passed = np.searchsorted(-sign * at, -sign * grid, "right" if sign > 0 else "left")
            sums.append(sums[-1][:, -1:] + sign * running[:, passed])
        return np.hstack(sums)

    def summary(self) -> dict[str, Any]:
        """The conditions and the totals, as JSON can keep them.

        Returns:
            The keywords of the path and the material, with `seed`, `plates`, `events`, `duration`,
            `latent_heat`, `largest_fraction`, `final_fraction` and `largest_strain` (None without
            shape strains).
        """
        fraction, strain = self.curve["fraction"], self.curve["strain"]
        return asdict(self.conditions) | {
            "hysteresis_function": self.hysteresis_function,
            "seed": self.run.seed,
            "plates": len(self.plates),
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

        details = {
            "conditions": asdict(self.conditions),
            "hysteresis_function": self.hysteresis_function,
        }
        write_cycle(Stored(self.run.record, self.plates, self.fine, details), path, overwrite)

    def _title(self) -> str:
        path = " → ".join(f"{each:g}" for each in self._path[:5]) + " …" * (len(self._path) > 5)
        return f"Cycle {path} K at {self.conditions.load:g} MPa: {len(self.events):,} events"

    def _details(self) -> Rows:
        summary = self.summary()
        names = ("ms", "scale", "hysteresis", "plates", "largest_fraction", "largest_strain")
        shown = [name for name in names if summary[name] is not None]
        return shown, [cell(summary[name]) for name in shown]
