"""Each plate is a switch: the temperatures at which it forms and vanishes."""

import numpy as np

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.grains import alignment, overlaps_in, stretches_in
from nucleation.cycles.leftovers import Leftovers
from nucleation.cycles.mean_law import law_of_leftovers, spread_over
from processes.base.streams import FIRST_SPARE, draw, uniform
from processes.base.table import Table
from processes.log.record import Record

TRIGGER, SCATTER, UNSEEN = range(3)  # a plate's random numbers
FINE_SWITCHES = 2**16
EVEN_STEPS = 0.7548776662466927, 0.5698402909980532  # their multiples fill a square evenly


class Thresholds:
    """Of a run's plates, given each grain's shift and each plate's hysteresis."""

    def __init__(
        self, record: Record, conditions: Conditions, shifts: np.ndarray, hysteresis: np.ndarray
    ) -> None:
        self.record, self.conditions, self.hysteresis = record, conditions, hysteresis
        self.events, self.geometry = record.log.events, record.geometry
        self.starts = conditions.ms + shifts
        self.mean_grain = self.geometry.whole / self.geometry.grains
        self.parents = record.log.rows_of(self.events["parent"])
        generation = self.events["generation"]
        order = np.argsort(generation.astype(np.min_scalar_type(generation.max())), kind="stable")
        self.offspring = np.split(order, np.cumsum(np.bincount(generation))[1:-1])[1:]
        self.leftovers = Leftovers.of(record)
        self.sites = self._sites()
        self.form = self._temperature(np.log(self.sites), _grains_of(self.events))
        self.vanish = self._vanishing()
        if conditions.strains:
            self._outlast_own_jumps()

    def _temperature(self, log_sites: np.ndarray, grains: np.ndarray) -> np.ndarray:
        return self.starts[grains] - self.conditions.scale * log_sites

    def _random(self, number: int) -> np.ndarray:
        """Keyed by lineage, so that a finer run gives a plate the same."""
        keys = self.events["rectangle"].astype(np.uint64)
        return uniform(keys ^ draw(self.geometry.salt, FIRST_SPARE + number), 1)  # type: ignore

    def _sites(self) -> np.ndarray:
        """The potent sites per mean grain when each plate forms."""
        time = self.events["time"]
        # A scheduler may start at time 0, which would be infinitely hot.
        time = np.maximum(time, time[time > 0][0] if time[-1] > 0 else 1 / self.mean_grain)
        if self.conditions.trigger:
            waits = (time - time[self.parents]) * (self._random(TRIGGER) >= self.conditions.trigger)
            for rows in self.offspring:
                time[rows] = time[self.parents[rows]] + waits[rows]
        return time * self.mean_grain

    def _vanishing(self) -> np.ndarray:
        """A plate is pinned until all that formed against it has gone."""
        vanish = self.form + self.hysteresis
        if scatter := self.conditions.scatter:
            vanish += np.maximum(scatter * (2 * self._random(SCATTER) - 1), self._unseen_pin())
        return self._pinned(vanish)

    def _pinned(self, vanish: np.ndarray) -> np.ndarray:
        for rows in reversed(self.offspring):
            np.maximum.at(vanish, self.parents[rows], vanish[rows])
        return vanish

    def _outlast_own_jumps(self) -> None:
        """Under strain control, an avalanche drops the load as it forms, and raises it as it goes.

        If its hysteresis were less than those jumps, it would vanish at a larger strain than that
        at which it formed, and the sample would gain work.
        """
        conditions, strain = self.conditions, np.abs(self.plates()["strain"])
        best = np.abs(stretches_in(self.geometry.crystal)).max(axis=1)[_grains_of(self.events)]
        kelvins = conditions.modulus * conditions.efficiency * best / conditions.entropy

        def jumps(thresholds: np.ndarray) -> np.ndarray:
            together = np.unique(thresholds, return_inverse=True)[1]
            return kelvins * np.bincount(together, strain)[together]

        forming = jumps(self.form)
        while (
            (least := self.form + (forming + jumps(self.vanish)) / 2) > self.vanish + 1e-9
        ).any():
            self.vanish = self._pinned(np.maximum(self.vanish, least))

    def _unseen_pin(self) -> np.ndarray:
        """The hysteresis that a plate gains from those, too fine to log, in the pieces it left.

        They come as a Poisson process. If the pieces hold c sites as the plate forms, a mean of
        c (e**z - 1 - z) scale / (2 scatter) of them outlast a gain of scatter - z scale.
        """
        scale, scatter = self.conditions.scale, self.conditions.scatter
        makers, (sizes, slowness) = self.record.log.remaining["made_by"], self.leftovers
        room = np.bincount(makers + 1, sizes / slowness, len(self.events) + 1)
        sites = np.maximum(room[1:] / self.mean_grain * self.sites, 1e-100)
        excess = -np.log(self._random(UNSEEN)) * 2 * scatter / (scale * sites)
        return scatter - scale * np.log1p(excess + np.sqrt(2 * excess))  # z, to within 8%

    def plates(self) -> Table:
        """A row for each of the log's."""
        stretches = stretches_in(self.geometry.crystal)
        variants = self.events["variant"] if "variant" in self.events else 0  # noqa: SIM401
        share = self.events[self.geometry.measure] / self.geometry.whole
        stretch = stretches[_grains_of(self.events), variants]
        return self._table(self.form, self.vanish, share, stretch)

    def fine(self) -> Table:
        """Equal switches that stand for the run's unpinned leftovers, and follow the mean law."""
        left, crystal = self.record.log.remaining, self.geometry.crystal
        sizes, slowness = self.leftovers
        if not sizes.sum():
            return Table(dict(self._table(*np.empty((4, 0)))) | {"grain": np.empty(0, int)})
        count = np.arange(FINE_SWITCHES) + 0.5
        rows = spread_over(sizes, count / FINE_SWITCHES)
        grains, makers = _grains_of(left)[rows], left["made_by"][rows]
        law = law_of_leftovers(self.record.parameters, self.conditions.trigger)
        mixture = law.mixture(alignment(crystal.weights, overlaps_in(crystal)))[grains]
        waits = law.log_sites_at(count * EVEN_STEPS[0] % 1, mixture)
        waits += np.log(slowness * self.mean_grain / sizes[rows])
        log_sites = np.logaddexp(np.log(self._sites_when_left(makers)), waits)
        form = self._temperature(log_sites, grains)

        # They have their maker's hysteresis, and gain by scatter and pinning as plates do.
        alike = spread_over(self.events[self.geometry.measure], count * EVEN_STEPS[1] % 1)
        gain = self.vanish[alike] - self.form[alike] - self.hysteresis[alike]
        vanish = form + np.maximum(self.hysteresis[np.where(makers < 0, alike, makers)] + gain, 0)
        vanish = np.where(makers < 0, vanish, np.minimum(vanish, self.vanish[makers]))
        share = np.full(FINE_SWITCHES, sizes.sum() / self.geometry.whole / FINE_SWITCHES)
        stretch = (crystal.weights * stretches_in(crystal)).sum(axis=1)[grains]
        table = self._table(form, np.maximum(vanish, form), share, stretch)
        return Table(dict(table) | {"grain": grains.astype(np.int64)})

    def _sites_when_left(self, makers: np.ndarray) -> np.ndarray:
        """A frozen piece is on its own from its birth, and any other from the end of the run."""
        sites = np.where(makers < 0, 1e-300, self.sites[makers])
        if self.record.provenance["stop"] in ("min_length", "generations", "scheduler"):
            return sites
        time = self.events["time"]
        return sites + (time[-1] - np.where(makers < 0, 0, time[makers])) * self.mean_grain

    def _table(
        self, form: np.ndarray, vanish: np.ndarray, share: np.ndarray, stretch: np.ndarray
    ) -> Table:
        strain = self.conditions.efficiency * stretch * share
        return Table({"form": form, "vanish": vanish, "share": share, "strain": strain})


def _grains_of(table: Table) -> np.ndarray:
    return table["grain"] if "grain" in table else np.zeros(len(table), np.int8)
