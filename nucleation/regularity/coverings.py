"""The structure function of a run's covering, in which each plate has a value of its own.

A step of length r across a plate of thickness t leaves it from a share min(1, r / t) of its
points. The sum over plates is the structure function, with no sampling. Steps in random directions
would change it by a bounded factor, and leave the threshold as it is.

The plates thicker than r add a term linear in r, which fades only slowly. So the fit takes the
rest: the share of the sample in thinner plates. That includes the austenite, as only thinner
plates can still form there.
"""

from collections.abc import Sequence

import numpy as np

from nucleation.experiment.notes import Note, warning
from nucleation.regularity.structure import Structure, Subject
from nucleation.run import Run
from nucleation.theory.exponent import rough_exponent
from processes.base.errors import InputError
from processes.rules import RULES
from processes.schedulers import SCHEDULERS

GROUPS = 32
LARGEST_FAMILY = 1 / 32  # of the sample
USUAL_RANGE = 30
BY_CHANCE = ("A", "B", "cooling", "largest-first")  # the models that the exact exponent describes
FAR_SIGMAS, THEORY_ERROR = 3, 0.005


class Covering(Subject):
    name, smoothest = "the covering", 1.0  # a function with jumps is never smoother
    part = "share in plates thinner than r"
    remedy = "Simulate with a smaller min_length, and with no other stop."

    def __init__(self, run: Run) -> None:
        run.record.require_whole("the regularity of a covering")
        self._log, self._geometry = run.record.log, run.record.geometry
        self.dimension, parameters, events = self._geometry.dimension, run.parameters, run.events
        self._parameters, self._one_delta = parameters, len({*run.record.delta_range}) == 1
        self._thickness = events.get("thickness", events["area"] / events["length"])
        if not self._thickness.any():
            raise InputError("This run covers nothing: it needs plates, and a delta above 0.")
        aspect = parameters["delta"]
        if parameters["rule"] not in RULES or parameters["model"] not in SCHEDULERS:
            aspect = float(np.max(self._thickness / events["length"]))  # a plugin's own
        self.coarsest = aspect * self._geometry.typical_side
        # The thickest plate that the stop left out. A sample that is full lacks none.
        self.finest = aspect * run.complete_length or float(self._thickness.min())
        self.usual = self.finest, min(USUAL_RANGE * self.finest, self.coarsest / 4)

    def doubts(self, p: float, own: Structure, squared: Structure) -> list[Note]:
        parameters, slope = self._parameters, own.slope()
        # On cells the exponent needs a simulation of its own, which would cost more than the fit.
        if parameters["model"] not in BY_CHANCE or not self._geometry.allows("transfer operator"):
            return []
        if not self._one_delta or (exponent := rough_exponent(dict(parameters))) is None:
            return []
        exact, found = (min(x, self.smoothest) for x in (self.dimension - exponent, slope.value))
        if abs(found - exact) <= FAR_SIGMAS * slope.error + THEORY_ERROR:
            return []
        text = (
            f"Theory gives the threshold {exact:.2f} for this run's parameters, far outside the "
            f"interval around the measured {found:.3f}. The slope has not reached its limit at "
            f"these scales. Quote {self.dimension} - theory.length_exponent(...) as the limit."
        )
        return [warning("threshold-far-from-theory", text, ["sizes"], exact=exact)]

    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        """The group of each plate, and of each piece of austenite.

        The plates that descend from one small piece depend on each other, so they stay together.
        """
        log, measure = self._log, self._geometry.measure
        hosts = log.with_products(log.hosts)[measure]
        small = np.append(hosts <= LARGEST_FAMILY * self._geometry.whole, False)
        parents = log.rows_of(log.events["parent"])
        heads = np.where(small[parents], parents, np.arange(len(parents)))
        while ((higher := heads[heads]) != heads).any():
            heads = higher
        groups = log.events["rectangle"][heads] % GROUPS  # the ids are hashes
        parents = log.rows_of(log.remaining["parent"])
        return groups, np.where(
            small[parents], groups[parents], log.remaining["rectangle"] % GROUPS
        )

    def structures(self, distances: np.ndarray, powers: Sequence[float]) -> list[Structure]:
        log, measure = self._log, self._geometry.measure
        (groups, left), columns = self._groups(), len(distances) + 1
        thickness, size = self._thickness, log.events[measure]
        bins = groups * columns + np.searchsorted(distances, thickness)

        def binned(values: np.ndarray) -> np.ndarray:
            return np.bincount(bins, values, GROUPS * columns).reshape(GROUPS, columns)

        austenite = np.bincount(left, log.remaining[measure], GROUPS)[:, np.newaxis]
        thinner = austenite + binned(size).cumsum(axis=1)[:, :-1]
        faces = binned(np.divide(size, thickness, out=np.zeros(len(size)), where=thickness > 0))
        thicker = distances * faces[:, ::-1].cumsum(axis=1)[:, -2::-1]
        weights = np.full(thinner.shape, self._geometry.whole / GROUPS)
        return [Structure(distances, thinner + thicker, weights, thinner)] * len(powers)
