"""How often `analyze` is right on generated days, however they are written, and how often it warns.

python benchmarks/days.py [FIRST_SEED [COUNT]]
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from nucleation import analyze, read_catalog
from nucleation.analysis.checks import checked

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.days import hit_table, random_day, with_gap
from tests.support.written_days import outcome


def with_a_wrong_clock(seed):
    """The log's clock is so far ahead that the hysteresis would be minus half of the true one."""
    day = random_day(seed, cycles=1, quantity="temperature")
    late = 0.75 * day.hysteresis * np.ptp(day.legs[0].times) / np.ptp(day.corners[1])
    (time, kelvin), hits = day.log(5, 600, 600), day.hits
    table = {"Time [s]": hits["time"], "Amplitude [dB]": hits["amplitude"]}
    return analyze(table, log={"t [s]": time + late, "T [K]": kelvin}, bootstrap=0)


def with_a_pause_over_a_flank(seed):
    """Whether it is found: a pause over the last 20% of a leg's hits, and to the leg's end."""
    day = random_day(seed, cycles=1, hold=0, noise=0.05)
    time, end = day.hits["time"], day.legs[0].times[1]
    paused = with_gap(day, np.quantile(time[time < end], 0.8), end)
    return any(
        note.code == "gap" for note in checked(read_catalog(hit_table(paused)), False).warnings
    )


def main(first=5000, count=200):
    verdicts, codes = Counter(), Counter()
    for seed in range(first, first + count):
        verdict, found = outcome(seed)
        verdicts[verdict] += 1
        if verdict in ("warned", "wrong"):
            print(f"seed {seed}, {verdict}: {'; '.join(found)}")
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
    found = sum(map(with_a_pause_over_a_flank, range(first, first + 100)))
    print(f"100 days with a pause over a flank: {found} are warned of")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
