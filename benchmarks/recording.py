"""How well the noise and the instrument are read from made-up recordings.

python recording.py [FIRST_SEED [COUNT]]

Seeds under 600 served to choose the method.
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from nucleation.inference.sensor_estimates import read_recording

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import lab_sources, whole_lab
from tests.support.lab_instrument import Furnace

RIVALS = (lab_sources.plate_free, lab_sources.hawkes, lab_sources.etas, lab_sources.mean_field)


def read(seed, lab, source=lab_sources.rectangles):
    columns = whole_lab.recording(seed, lab, source)
    cooling = columns["Time [s]"] < Furnace(lab).turn
    hits = {name: values[cooling] for name, values in columns.items()}
    return read_recording(
        hits["Time [s]"],
        hits["Amplitude [dB]"],
        step=1,
        ceiling=hits["Amplitude [dB]"].max(),
        duration=hits["Duration [us]"] * 1e-6 if lab.durations else None,
        energy=hits["Energy [aJ]"],
        tick=1e-7,
    )


def main(first=600, count=100):
    right, ratios = defaultdict(list), defaultdict(list)
    for seed in range(first, first + count):
        lab = whole_lab.drawn(seed)
        found, rate = read(seed, lab), lab.noise * lab.hits / Furnace(lab).turn
        truths = {"noise_rate": rate, "noise_level": lab.noise_level, "ring_down": lab.ring_down}
        for name, truth in truths.items():
            if estimate := getattr(found, name):
                right[f"{name} within 2 sigma"] += [
                    abs(estimate.value - truth) < 2 * estimate.error
                ]
                ratios[name].append(estimate.value / truth)
        if found.hit_time:
            ratios["hit_time"].append(found.hit_time / lab.hit_time)
        right["has durations"].append(lab.durations)
        right["noise under its upper limit"].append(rate < found.most_noise_rate)
        right["gated or not"].append(found.gated is lab.gated)
        clean = replace(lab, noise=0, early=0, heating=False)
        for name, source in ("rectangles", lab_sources.rectangles), ("rivals", RIVALS[seed % 4]):
            found = read(seed, clean, source)
            uncut = found.onset is found.end is found.noise_rate is None
            right[f"{name} without noise are uncut"].append(uncut)
    for name, outcomes in right.items():
        print(f"{name}: {sum(outcomes)} of {len(outcomes)}")
    for name, values in ratios.items():
        low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
        print(f"{name} over the truth, of {len(values)}: {middle:.3f} ({low:.3f} to {high:.3f})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
