"""The plates with which a sample fills. Their variants are drawn at one load for each filling."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.driving_force import PLATEAU, LoadResponse
from nucleation.cycles.path import Steps
from nucleation.cycles.switching import NO_SHIFTS, ShiftTable, Switched, follow
from nucleation.run import Run
from processes.base.errors import TooLargeError
from processes.base.table import Table

MOST_FILLINGS = 20
ONSET = -2.0  # ln of the sites per grain before which hardly anything forms
EMPTY = 1e-3  # of the sample, in plates too fine to log
ALIKE = 0.02, 1.0  # loads within this share, or these MPa, give the same plates
TABLE_STEP, MOST_TABLE_VALUES = 0.25, 4_000_000  # MPa


@dataclass(frozen=True, eq=False)
class Filling:
    """A run's plates as switches. Their temperatures are those at `load`."""

    run: Run
    plates: Table
    fine: Table
    load: float

    @property
    def switches(self) -> Table:
        columns = self.plates.keys()
        return Table({name: np.append(self.plates[name], self.fine[name]) for name in columns})

    def grains(self) -> np.ndarray:
        return np.append(self.run.events["grain"], self.fine["grain"]).astype(np.int64)

    def follow(
        self, conditions: Conditions, steps: Steps, response: LoadResponse | None
    ) -> Switched:
        """`response` is None if the load is constant, as all grains then have one temperature."""
        table, grains = NO_SHIFTS, np.zeros(len(self.plates) + len(self.fine), np.int64)
        modulus = conditions.modulus if conditions.strains else 0.0
        if response:
            table, grains = self._table(conditions, steps, response), self.grains()
        return follow(self.switches, len(self.plates), grains, table, steps, modulus)

    def _table(self, conditions: Conditions, steps: Steps, response: LoadResponse) -> ShiftTable:
        loads, material = conditions.elastic_loads(steps.control), conditions.material
        low, high = min(loads.min(), 0), max(loads.max(), 0)
        if conditions.strains:  # the load may fall past zero, and the path is then refused
            low, high = low - 0.1 * (high - low) - 1, high + 0.1 * (high - low) + 1
        grains = self.run.record.geometry.grains
        step = max(TABLE_STEP, (high - low) * grains / MOST_TABLE_VALUES)
        grid = low + step * np.arange((high - low) // step + 2)
        own = response.shifts(material, self.load)
        return ShiftTable(float(low), float(step), response.shifts(material, grid) - own)

    def is_empty(self, shifts: np.ndarray, temperature: float) -> bool:
        """Whether all has vanished, if each grain's shift exceeds its own by `shifts`."""
        left = self.switches["vanish"] >= temperature - shifts[self.grains()]
        logged, fine = np.split(left, [len(self.plates)])
        return not logged.any() and self.fine["share"][fine].sum() < EMPTY


def fillings_along(
    conditions: Conditions, steps: Steps, response: LoadResponse, fill: Callable[[float], Filling]
) -> list[tuple[int, Filling]]:
    """Each filling with the point of the path from which it serves. `fill` makes one for a load."""
    material, loads = conditions.material, conditions.elastic_loads(steps.control)
    found: list[tuple[int, Filling]] = []
    for start, load in _transformations(conditions, steps, response):
        if found:
            last = found[-1][1]
            shifts = response.shifts(material, loads[start]) - response.shifts(material, last.load)
            if _alike(load, last.load) or not last.is_empty(shifts[0], steps.temperature[start]):
                continue
        made = {filling for _, filling in found}
        if not (known := [filling for filling in made if _alike(load, filling.load)]):
            if len(made) == MOST_FILLINGS:
                raise TooLargeError(
                    f"the sample refills under more than {MOST_FILLINGS} different loads, and each "
                    "needs a run: split the path"
                )
            known = [fill(load)]
        found.append((start, min(known, key=lambda filling: abs(filling.load - load))))
    return found


def _alike(one: float, other: float) -> bool:
    return abs(one - other) <= max(ALIKE[0] * abs(other), ALIKE[1])


def _transformations(
    conditions: Conditions, steps: Steps, response: LoadResponse
) -> Iterator[tuple[int, float]]:
    """For each: the point before it at which the sample is emptiest, and its plateau's load."""
    material, loads = conditions.material, conditions.elastic_loads(steps.control)
    force = conditions.ms - steps.temperature + response.mean_shift(material, loads)
    onset = ONSET * conditions.scale
    best = conditions.ms - steps.temperature + response.largest_shift(material, loads)
    state = (best > onset).astype(int) - (best < onset - material["hysteresis"] / 2)
    known = np.flatnonzero(state)
    rises = known[1:][np.diff(state[known]) > 0]
    rises = [0, *rises] if state[known[:1]].sum() > 0 or not len(rises) else [*rises]
    starts = [0, *(int(a + force[a:b].argmin()) for a, b in pairwise(rises))]
    for start, end in pairwise([*starts, len(force)]):
        highest = np.maximum.accumulate(force[start:end])
        at = start + int(np.searchsorted(highest, level := PLATEAU * conditions.scale))
        if at == end:  # the sample is never half transformed
            yield start, float(loads[start + best[start:end].argmax()])
        else:
            around = [max(at - 1, start), at]
            yield start, float(np.interp(level, force[around], loads[around]))
