"""Nucleation at fixed defects: each fires once, at its own time, and its plate runs through it.

A defect makes no plate if another plate has covered it by then, or if it lies in a rectangle that a
stop has frozen. Also: nucleation run --model scenarios/fixed_defects.py:Defects --set count=50
"""

import numpy as np

import nucleation


class Defects:
    def __init__(self, count=400, layout=0):
        self.count = count
        self.layout = layout  # the seed of the positions, so that replicates share their defects

    def points(self):
        return np.random.default_rng(self.layout).random((self.count, 2))  # in the unit square

    def run(self, sample):
        points, times = self.points(), sample.rng.exponential(size=self.count)
        for defect in np.argsort(times):
            yield sample.env.timeout(max(times[defect] - sample.env.now, 0))
            if rectangle := sample.at(*points[defect]):
                sample.nucleate(rectangle, point=points[defect], marks={"defect": defect})


def holds(boxes, x, y):
    across, up = x - boxes["x"], y - boxes["y"]
    return (across >= 0) & (across <= boxes["width"]) & (up >= 0) & (up <= boxes["height"])


if __name__ == "__main__":
    defects = Defects()
    run = nucleation.simulate(model=defects, min_length=0.02, seed=1)
    points, fired = defects.points(), run.events["defect"]
    print(f"{holds(run.events, *points[fired].T).sum()} of {run.n_events} plates hold their defect")
    idle = np.delete(points, fired, axis=0)
    covered = sum(holds(run.events, *point).any() for point in idle)
    small = run.remaining[np.maximum(run.remaining["width"], run.remaining["height"]) < 0.02]
    frozen = sum(holds(small, *point).any() for point in idle)
    print(f"{len(idle)} defects made none: {covered} were covered, {frozen} in frozen rectangles")
