"""How often `fit_model` says that hits favour plates, when they are plates and when they are not.

python rival.py [KIND [FIRST_SEED [COUNT]]]

The recordings are whole ones, as in fit.py. Only those with a sign of plates are fitted, since no
other can favour them.
"""

import sys
from dataclasses import replace
from pathlib import Path

from timing import report

import nucleation
from nucleation.acoustics.signals import Signal
from nucleation.analysis.sources import hits_of
from nucleation.inference.observed import observed_in
from nucleation.inference.options import FitOptions
from nucleation.inference.rival import STRONG
from nucleation.inference.signs_of_plates import signs_of

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import lab_sources, whole_lab

KINDS = {  # the source, what is fixed of the lab, and how many recordings
    "no-scatter": (lab_sources.rectangles, {"amplitude_scatter": 0.0}, 30),
    "3dB": (lab_sources.rectangles, {"amplitude_scatter": 3.0}, 30),
    "plate-free": (lab_sources.plate_free, {}, 300),
    "hawkes": (lab_sources.hawkes, {}, 150),
    "etas": (lab_sources.etas, {}, 150),
}


def measure(kind, first, count):
    source, fixed, usual = KINDS[kind]
    seeds, options, favoured = range(first, first + (count or usual)), FitOptions(), 0
    for seed in seeds:
        lab = replace(whole_lab.drawn(seed), **fixed)
        columns = whole_lab.recording(seed, lab, source)
        signs = signs_of(observed_in(hits_of(columns, options, Signal(), ()), None, options).hits)
        if signs.max() > STRONG:
            fit = nucleation.fit_model(columns, simulations=300, workers=1)
            favoured += fit.favours_plates
            print(
                seed, f"trigger {lab.trigger:.2f}", signs.round(1), fit.explains, fit.favours_plates
            )
    most = None if source is lab_sources.rectangles else 0
    report(f"{kind}: of {len(seeds)}, said to favour plates", favoured, at_most=most)


if __name__ == "__main__":
    kinds, numbers = sys.argv[1:2] or list(KINDS), [*map(int, sys.argv[2:]), None, None]
    for kind in kinds:
        measure(kind, 1000 if numbers[0] is None else numbers[0], numbers[1])
