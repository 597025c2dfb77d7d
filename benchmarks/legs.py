"""How often cooling and heating are said to differ, and how well their temperatures are found.

python benchmarks/legs.py [FIRST_SEED [COUNT]]
"""

import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

from nucleation import Signal
from nucleation.analysis.directions import by_direction
from nucleation.analysis.options import Options
from nucleation.analysis.sources import source_of

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import thermal, whole_lab
from tests.support.lab_instrument import HYSTERESIS, Furnace


def found_in(columns):
    options = Options(column=("amplitude",))
    return by_direction(source_of(columns, options, Signal()), options)


def lab_of(seed):
    return replace(whole_lab.drawn(seed), hits=2000)


def other_plates(seed, first):
    """The cooling of one specimen, and the heating of another with the same laws."""
    lab = lab_of(seed)
    second, turn = whole_lab.recording(seed + 10**6, lab), Furnace(lab).turn
    cooling, heating = first["Time [s]"] < turn, second["Time [s]"] >= turn
    return {name: np.append(first[name][cooling], second[name][heating]) for name in first}


def verdicts(title, found):
    counts = Counter(each.differences["amplitude"].differ for each in found)
    print(f"{title}: differ {counts[True]}, not shown {counts[False]}, none {counts[None]}")


def misses(title, values, truth):
    known = np.array([value for value in values if value is not None]) - truth
    print(f"  {title}: {len(known)} given, miss {known.mean():+.2f}, deviation {known.std():.2f}")


def main(first=1000, count=100):
    seeds, made = range(first, first + count), partial(thermal.cycled, weaker=4)
    for title, how in {
        "one law": {},
        "five cycles of the same plates": {"cycles": 5},
        "a damped law, 8 dB weaker": {"damped": 300, "weaker": 8, "hits": 6000},
        "0.1 apart": {"exponents": (1.8, 1.9)},
        "0.2 apart": {"exponents": (1.8, 2.0)},
        "0.1 apart, five cycles of new plates": {
            "exponents": (1.8, 1.9),
            "cycles": 5,
            "same": False,
        },
    }.items():
        verdicts(title, [found_in(made(seed, **how)) for seed in seeds])
    reach = stats.norm.ppf(0.99) * thermal.WIDTH
    for noise in (0, 0.2, 1):
        print(f"{noise} noise hits for each plate")
        found = [found_in(made(seed, noise=noise)) for seed in seeds]
        for mark, offset in (("start", reach), ("peak", 0), ("finish", -reach)):
            marks = [getattr(each.directions["cooling"], mark) for each in found]
            misses(mark, marks, thermal.PEAK + offset)
        misses("hysteresis", [each.hysteresis for each in found], thermal.HYSTERESIS)
    tables = [whole_lab.recording(seed, lab_of(seed)) for seed in seeds]
    verdicts("the model's plates, in reverse", found := [found_in(table) for table in tables])
    misses("hysteresis", [each.hysteresis for each in found], HYSTERESIS)
    print(f"  two legs: {sum(len(each.passages) == 2 for each in found)}")
    others = map(other_plates, seeds, tables)
    verdicts("the model, with other plates on heating", map(found_in, others))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
