"""The built-in schedulers. They use only what every plugin may use."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import TYPE_CHECKING, Protocol

from processes.cooling import COOLING
from processes.elasticity.model import Elastic
from processes.laws.law import SetLaw
from processes.rectangles import Rectangle

if TYPE_CHECKING:
    from simpy.events import Event, ProcessGenerator

    from processes.sample import Sample


class Scheduler(Protocol):
    """Decides which rectangle nucleates when."""

    def run(self, sample: "Sample") -> "Iterator[Event]":
        """A SimPy process, which may start others.

        Args:
            sample: The sample that the scheduler reads and changes.

        Yields:
            SimPy events, such as `sample.env.timeout(1)`.
        """


Model = Scheduler | SetLaw


class ModelA:
    """At time k = 1, 2, ... every rectangle nucleates once."""

    patience = math.inf  # starting millions of processes takes a while, and is no stall

    def run(self, sample: "Sample") -> "ProcessGenerator":
        while sample.active:
            # Ids are hashes, so a generation cut short by a stop is a fair sample of it.
            generation = sorted(sample.active, key=attrgetter("id"))
            processes = [sample.env.process(self.nucleation(sample, each)) for each in generation]
            yield processes[-1]

    def nucleation(self, sample: "Sample", rectangle: Rectangle) -> "ProcessGenerator":
        yield sample.env.timeout(1)
        sample.nucleate(rectangle)


class ModelB:
    """Each rectangle nucleates after an exponential time whose rate is its area."""

    def run(self, sample: "Sample") -> "ProcessGenerator":
        env = sample.env
        yield env.all_of([env.process(self.nucleation(sample, root)) for root in sample.roots])

    def nucleation(self, sample: "Sample", rectangle: Rectangle) -> "ProcessGenerator":
        yield sample.env.timeout(sample.clock(rectangle) / rectangle.area)
        for child in sample.nucleate(rectangle):
            sample.env.process(self.nucleation(sample, child))


class LargestFirst:
    """At time k = 1, 2, ... the rectangle of largest area nucleates."""

    def run(self, sample: "Sample") -> "ProcessGenerator":
        while sample.active:
            yield sample.env.timeout(1)
            sample.nucleate(sample.active[-1])


SCHEDULERS = {
    "A": ModelA,
    "B": ModelB,
    "cooling": COOLING,
    "elastic": Elastic,
    "largest-first": LargestFirst,
}
