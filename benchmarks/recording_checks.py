"""How often the checks of a recording warn: on clean days, and on days with one fault.

python benchmarks/recording_checks.py [PART [FIRST_SEED [COUNT]]]

PART is clean, gain, threshold, gaps, clicks, relay or speed. By default all are run.
"""

import sys
from collections import Counter
from pathlib import Path
from time import process_time

import numpy as np

from nucleation import read_catalog
from nucleation.analysis.checks import as_loud_as_clicks, checked
from nucleation.inference.relative_hits import RelativeHits
from nucleation.inference.rival import STRONG
from nucleation.inference.signs_of_plates import signs_of, signs_without

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import days, lab_sources, whole_lab

MANY = 3000  # plates in a leg


def warnings_on(table):
    hits = read_catalog(table)
    return checked(hits, False).warnings[len(hits.warnings) :]


def table_of(day, seed):
    """Half of the files have no temperature or load."""
    return days.hit_table(day, drive=seed % 2)


def clean(seeds):
    for title, table in {
        "clean days": lambda s: table_of(days.random_day(s), s),
        "with training": lambda s: table_of(days.with_training(days.random_day(s), seed=s), s),
        "the cooling model in a lab": lambda s: whole_lab.recording(s, whole_lab.drawn(s)),
    }.items():
        codes = [{note.code for note in warnings_on(table(seed))} for seed in seeds]
        kinds = Counter(code for each in codes for code in each)
        print(f"{title}: {sum(map(bool, codes))} of {len(seeds)} warned of {dict(kinds)}")


def steps(code, fault, decibels, seeds, **fixed):
    errors, placed = [], 0
    for seed in seeds:
        day = days.random_day(seed, **fixed)
        time = days.within_activity(day, seed)
        for note in warnings_on(table_of(fault(day, time, decibels), seed)):
            if note.code == code:
                errors.append(abs(note.values["decibels"] - decibels))
                placed += abs(note.values["time"] - time) < 2 * (
                    day.legs[1].times[0] - day.legs[0].times[0]
                )
    size = f"{np.median(errors):.1f}" if errors else "-"
    print(
        f"{code} of {decibels:+} dB {fixed or ''}: {len(errors)} of {len(seeds)}; {placed} placed "
        f"within a cycle; median error {size} dB"
    )


def gain(seeds):
    for decibels in (12, -12, 6, -6):
        steps("gain-step", days.with_gain_step, decibels, seeds)
    for decibels in (12, -12):
        steps("gain-step", days.with_gain_step, decibels, seeds, cycles=1, hits_per_leg=MANY)


def threshold(seeds):
    for decibels in (6, -6, 3, -3):
        steps("threshold-step", days.with_threshold_step, decibels, seeds)


def gaps(seeds):
    for lost in (100, 50):
        found = cleared = 0
        for seed in seeds:
            day = days.random_day(seed)
            times = day.hits["time"]
            middle = np.searchsorted(times, days.within_activity(day, seed))
            start, end = times[middle - lost // 2], times[middle + lost // 2 - 1]
            table = table_of(days.with_gap(day, start, end), seed)
            spans = [
                (note.values["start"], note.values["end"])
                for note in warnings_on(table)
                if note.code == "gap" and note.values["start"] < end and start < note.values["end"]
            ]
            if spans:
                found += 1
                again = checked(read_catalog(table).excluding(spans), False).warnings
                cleared += all(note.code != "gap" for note in again)
        print(f"gap of {lost} hits: {found} of {len(seeds)}; {cleared} cleared by exclude")


def valve(day, count, level, seed):
    period = day.end / count
    return days.with_periodic_clicks(day, period, level, None, period / 200, 1.5, seed)


def relay_of(day, count, level, seed):
    return days.with_repeated_clicks(day, count, level, bounces=1 + 2 * (seed // 2 % 2), seed=seed)


def clicks(seeds):
    for code, fault, share, above in (
        ("periodic-clicks", valve, 0.05, 20),
        ("periodic-clicks", valve, 0.01, 10),
        ("repeated-clicks", relay_of, 0.02, 20),
        ("repeated-clicks", relay_of, 0.005, 10),
    ):
        named, either, removed, lost = 0, 0, [], []
        for seed in seeds:
            day = days.random_day(seed)
            day = fault(day, round(share * len(day.hits["time"])), day.threshold + above, seed)
            click = day.hits["kind"] == days.CLICK
            hits = checked(read_catalog(table_of(day, seed)), True)
            codes = {note.code for note in hits.account.notes}
            named += code in codes
            if "no-clicks" not in codes:
                either += 1
                gone = ~np.isin(day.hits["time"], hits["time"])
                removed.append(gone[click].mean())
                lost.append(gone[~click].mean())
        print(
            f"{code}, {share:.1%} of the hits, {above} dB over the threshold: {named} of "
            f"{len(seeds)}, {either} under either name; left out: {np.mean(removed):.0%} of the "
            f"clicks, {np.mean(lost):.2%} of the other hits"
        )


def strong_signs(time, level):
    """Whether the hits have a strong sign of plates: as they are, and without likely clicks."""
    time, level = np.sort(time), level[time.argsort()]
    hits = RelativeHits(level - level.min(), time, None)
    table = read_catalog({"Time [s]": time, "Amplitude [dB]": level})
    signs = signs_of(hits), signs_without(hits, as_loud_as_clicks(table, table))
    return np.max(signs, axis=1) > STRONG


def relay(seeds):
    """A sign under STRONG never favours plates, so these counts bound the false verdicts."""
    lab = whole_lab.Lab(noise=0.05, early=15.0)
    for source, counts in (
        (lab_sources.plate_free, (0, 10, 20, 60)),
        (lab_sources.rectangles, [0]),
    ):
        tables = [whole_lab.recording(seed, lab, source) for seed in seeds]
        for count in counts:
            shown = []
            for seed, table in zip(seeds, tables, strict=True):
                rng, time = np.random.default_rng([seed, 6]), table["Time [s]"]
                bounces = rng.uniform(0, time[-1], (count, 1)) + np.array([0, 0.003, 0.006])
                level = np.append(table["Amplitude [dB]"], rng.normal(52, 0.5, 3 * count).round())
                shown.append(strong_signs(np.append(time, bounces), level))
            before, after = np.sum(shown, axis=0)
            print(f"{source.__name__}, {count} bounces: a strong sign in {before}, then {after}")


def speed(seeds):
    for count in (30_000, 300_000, 3_000_000):
        day = days.make_day(seeds[0], cycles=5, hits_per_leg=count // 10, noise=0.05, channels=2)
        hits, began = read_catalog(days.hit_table(day)), process_time()
        warned = len(checked(hits, False).warnings)
        print(f"{len(hits):,} hits: {process_time() - began:.2f} s, {warned} warnings")


def main(part="all", first=5000, count=100):
    for each in (clean, gain, threshold, gaps, clicks, relay, speed):
        if part in ("all", each.__name__):
            each(range(int(first), int(first) + int(count)))


if __name__ == "__main__":
    main(*sys.argv[1:])
