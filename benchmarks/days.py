"""How often `analyze` is right on generated days, however they are written, and how often it warns.

python benchmarks/days.py [FIRST_SEED [COUNT]]
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from nucleation import analyze

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.days import random_day
from tests.support.written_days import outcome


def with_a_wrong_clock(seed):
    """The log's clock is so far ahead that the hysteresis would be minus half of the true one."""
    day = random_day(seed, cycles=1, quantity="temperature")
    late = 0.75 * day.hysteresis * np.ptp(day.legs[0].times) / np.ptp(day.corners[1])
    (time, kelvin), hits = day.log(5, 600, 600), day.hits
    table = {"Time [s]": hits["time"], "Amplitude [dB]": hits["amplitude"]}
    return analyze(table, log={"t [s]": time + late, "T [K]": kelvin}, bootstrap=0)


def main(first=5000, count=200):
    verdicts, codes = Counter(), Counter()
    for seed in range(first, first + count):
        verdict, found = outcome(seed)
        verdicts[verdict] += 1
        if verdict == "right":
            codes.update({note.code for note in found.warnings})
            verdicts["right, and with any warning"] += bool(found.warnings)
            if found.rows > 150 * len(found.by_direction.passages):
                verdicts["over 150 hits a leg"] += 1
                verdicts["of those, with a hysteresis"] += found.by_direction.hysteresis is not None
    print(f"{count} clean days: {dict(verdicts)}; warnings: {dict(codes)}")
    results = map(with_a_wrong_clock, range(first, first + 100))
    warned = sum("negative-hysteresis" in {n.code for n in each.warnings} for each in results)
    print(f"100 days with a wrong clock: {warned} are warned of")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
