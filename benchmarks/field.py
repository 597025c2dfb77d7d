"""The compiled field against the same descent interpreted, and how its cost scales."""

import tempfile

import numpy as np
from timing import report, seconds

import nucleation
from nucleation.mechanics import descent

rng = np.random.default_rng(0)
run = nucleation.simulate(seed=1)
run.deformation()([0.5, 0.5])


def cost(field, count=400_000):
    """Nanoseconds per point."""
    points = rng.random((count, 2))
    return seconds(lambda: field.gradient(points), 3)[0] / count * 1e9


field, points = run.deformation(depth=3), rng.random((20_000, 2))
starts = np.zeros(len(points), int)
arguments = field.solver.recipe, field.solver.tree, field.solver.children, points, starts
elapsed, _ = seconds(
    lambda: descent.evaluate.py_func(*arguments, np.zeros((len(points), descent.STATE))), 2
)
interpreted, compiled = elapsed / len(points) * 1e9, cost(field)
report("depth 3, ns per point", compiled)
report("compiled over interpreted", interpreted / compiled, at_least=100)
report("the same on one thread", interpreted / cost(run.deformation(depth=3, threads=1)))
report("cost per point, 4 million points over 400,000", cost(field, 4_000_000) / compiled)
for depth in (6, 12, 18):
    report(f"depth {depth}, ns per point", cost(run.deformation(depth=depth)))
for min_length in (1e-2, 2e-3, 4e-4):
    finer = nucleation.simulate(seed=1, min_length=min_length)
    report(
        f"finding the plate among {finer.n_events:,}, ns per point",
        cost(finer.deformation(depth=0)),
    )

with tempfile.TemporaryDirectory() as folder:

    def draw():
        figure = nucleation.plots.microstructure(field, pixels=2048)
        nucleation.plots.save(figure, f"{folder}/picture.png", dpi=450)

    report("seconds for a 2048² picture at depth 3, 4 samples a pixel", seconds(draw, 1)[0])
