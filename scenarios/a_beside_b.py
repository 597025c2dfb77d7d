"""Models A and B after the same number of plates: python scenarios/a_beside_b.py OUT.png"""

import sys

from matplotlib.figure import Figure

import nucleation

a = nucleation.simulate(model="A", generations=11, seed=3)
b = nucleation.simulate(model="B", max_events=a.n_events, seed=3)

figure = Figure(figsize=(12, 5.4), layout="constrained")
for run, ax in zip((a, b), figure.subplots(1, 2), strict=True):
    nucleation.plots.pattern(run, colour="generation", ax=ax)
    print(run)  # B covers more: it spends its plates where the area is

if len(sys.argv) > 1:
    nucleation.plots.save(figure, sys.argv[1])
