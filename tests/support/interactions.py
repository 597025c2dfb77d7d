"""Schedulers that the tests and the benchmarks of interacting plates share."""

import numpy as np

from processes.elasticity.rims import FIELDS, rim_of
from processes.elasticity.stress import COMPONENTS, WIDTH, put_segments, stress_at, sum_at_point


class QueuedB:
    """Model B, with a rate set once for each new cell."""

    def run(self, sample):
        queue, new = sample.queue, list(sample.roots)
        while True:
            queue.set_rates([cell.area for cell in new], cells=new)
            new = sample.nucleate((yield queue.next()))


class LongRange:
    """The newest plate raises the rate of every cell, by a power of its distance."""

    def __init__(self, strength=0.01):
        self.strength = strength

    def run(self, sample):
        sample.queue.set_rates(sample.cells["size"])
        while True:
            sample.nucleate((yield sample.queue.next()))
            cells, plate = sample.cells, sample.plate
            square = (cells["x"] - plate.x) ** 2 + (cells["y"] - plate.y) ** 2
            sample.queue.set_rates(cells["size"] * (1 + self.strength / (square + 1e-4)))


class PlainElastic:
    """The elastic model without its bound: it weighs every variant of every cell after each plate.

    It keeps each cell's stress from plate to plate, and sums it with the package's compiled code.
    """

    def __init__(self, coupling=3000.0):
        self.coupling = coupling

    def run(self, sample):
        room, own = ((0, 0), (0, 0), (0, 3 - sample.normals.shape[2])), sample.weights
        b, m = np.pad(sample.shape_strains, room), np.pad(sample.normals, room)
        work = [b[..., i] * m[..., j] + (i != j) * b[..., j] * m[..., i] for i, j in COMPONENTS]
        work = self.coupling * np.stack(work, axis=1)
        cells, rows = [], np.empty((0, 11))  # point, grain, time in Model B, and stress
        segments, count = np.zeros((1000, FIELDS * WIDTH)), 0
        new, born, avalanche = sample.roots, 0.0, None
        while cells or new:
            added = [[c.x, c.y, c.z, c.grain, born + sample.clock(c) / c.area] for c in new]
            added = np.reshape(added, (-1, 5))
            felt = [sum_at_point(segments, count, c.x, c.y, c.z, 0.33) for c in new]
            added = np.hstack([added, np.reshape(felt, (-1, 6))])
            cells, rows = [*cells, *new], np.vstack([rows, added])
            log_g = np.empty(len(cells))
            for grain in range(len(own)):
                members = rows[:, 3] == grain
                exponents = rows[members, 5:] @ work[grain]
                largest = exponents.max(axis=1, keepdims=True)
                exponents -= largest
                log_g[members] = largest[:, 0] + np.log(
                    np.exp(exponents, out=exponents) @ own[grain]
                )
            first = (np.log(rows[:, 4]) - log_g).argmin()
            cell, born = cells.pop(first), rows[first, 4]
            time, exponents = born * np.exp(-log_g[first]), rows[first, 5:] @ work[cell.grain]
            if time > sample.env.now or avalanche is None:
                avalanche = cell.id
                yield sample.env.timeout(max(time - sample.env.now, 0))
            weights = np.exp(exponents - exponents.max())
            new = sample.nucleate(cell, weights=weights, marks={"avalanche": avalanche})
            variant = cell.grain, sample.plate.variant
            vectors = sample.normals[variant], sample.shape_strains[variant]
            rim = rim_of(sample.plate, sample.vertices(cell), *vectors)
            if count + len(rim) > len(segments) * WIDTH:
                segments = np.vstack([segments, np.zeros_like(segments)])
            put_segments(segments, count, rim)
            rows, count = np.delete(rows, first, axis=0), count + len(rim)
            rows[:, 5:] += stress_at(rows[:, :3], rim, 0.33)


class Recording:
    """It gives every second plate its own delta, and records two series at different times."""

    def run(self, sample):
        sample.record(covered=0)
        while True:
            yield sample.env.timeout(1)
            own = None if sample.n_events % 2 else 0.2 + sample.random(sample.active[-1]) / 10
            sample.nucleate(sample.active[-1], delta=own)
            sample.record(covered=sample.covered_fraction, cells=len(sample.cells))
