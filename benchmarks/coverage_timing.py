"""How often the time statistics are right. Name parts to run only those, such as `after`."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from timing import report, seconds

import nucleation
from nucleation import statistics
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.swings import find_swing

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support import plain_lab
from tests.support.days import AFTERSHOCK, random_day
from tests.support.point_processes import (
    cascades,
    dying,
    furnace,
    heard,
    in_surges,
    on_clock,
    sizes_for,
    splitting,
    steady,
    wavy,
)


def trials(statistic, make, seeds):
    """The results for those seeds that are not refused."""
    results = []
    for seed in range(seeds):
        with suppress(nucleation.InputError):
            results.append(statistic(*make(np.random.default_rng(seed))))
    return results


def show(name, results, **tests):
    counts = ", ".join(f"{word} {sum(map(test, results))}" for word, test in tests.items())
    print(f"  {name:52} of {len(results):4}: {counts}", flush=True)


def poisson(process, tick=0, n=2000, keep=np.sort):
    def make(rng):
        t = process(rng, n)
        t = keep(on_clock(t, tick)) if tick else t
        return t, sizes_for(rng, t)

    return make


def hawkes(tick=0, n=1000, **law):
    def make(rng):
        t, sizes = cascades(rng, wavy(rng, n), **law)
        return on_clock(t, tick) if tick else t, sizes

    return make


def model_b(complete=False, **stop):
    def make(rng):
        run = nucleation.simulate(model="B", seed=int(rng.integers(2**31)), **stop)
        kept = run.events["length"] >= complete * run.complete_length
        return run.events["time"][kept], run.events["area"][kept]

    return make


MEMORYLESS = {
    "steady": poisson(steady),
    "steady, tick 0.5": poisson(steady, 0.5),
    "steady, tick 0.5, one event a tick": poisson(steady, 0.5, keep=np.unique),
    "wavy, tick 0.3": poisson(wavy, 0.3),
    "dying, tick 0.5": poisson(dying, 0.5),
}
MODEL_B = {
    "Model B, all plates": model_b(),
    "Model B, complete plates": model_b(True),
    "Model B, min_length 0.05, complete": model_b(True, min_length=0.05),
    "Model B, 5,000 events": model_b(max_events=5000),
}
CLUSTERED = {
    "Hawkes": hawkes(),
    "Hawkes, tick 0.2": hawkes(0.2),
    "Hawkes, branching 0.1": hawkes(branching=0.1),
    "Hawkes, delay 1": hawkes(delay=1),
    "ETAS": hawkes(growth=0.6),
}


def bi():
    even = {"even, tick 0.3": poisson(lambda rng, n: np.cumsum(rng.gamma(2, 0.5, n)), 0.3)}
    for name, make in (MEMORYLESS | CLUSTERED | even).items():
        results = trials(lambda t, _: statistics.bi_test(t), make, 100)
        show(
            name,
            results,
            clustered=lambda r: r.verdict == "clustered",
            regular=lambda r: r.verdict == "regular",
        )


def excess(after):
    """Events seen over events expected, at the lags up to the median one."""
    seen = (after.rates / after.errors) ** 2
    early = seen.cumsum() - seen / 2 < seen.sum() / 2
    return seen[early].sum() / (seen * after.expected / after.rates)[early].sum()


def after():
    small = {"steady, 100 events": poisson(steady, n=100)}
    for cases, seeds in ((MEMORYLESS | small, 400), (MODEL_B | CLUSTERED, 200)):
        for name, make in cases.items():
            results = trials(statistics.aftershocks, make, seeds)
            ratios = list(map(excess, results))
            mean, error = np.mean(ratios), np.std(ratios) / len(ratios) ** 0.5
            show(f"{name} ({mean:.3f} ± {error:.3f})", results, found=lambda r: r.found)


def no_omori():
    for name, make in (MEMORYLESS | MODEL_B).items():
        print(f"  {name:44} fitted {len(trials(statistics.omori, make, 100))} of 100", flush=True)


def omori():
    def split(**law):
        return lambda rng: splitting(rng, **law)

    for name, family, exponent, delay, more in (
        ("splitting, power 3", split, 1.5, 1e-6, {"power": 3}),
        ("splitting", split, 1.3, 1e-3, {}),
        ("Hawkes", hawkes, 1.5, 0.01, {}),
        ("ETAS", hawkes, 1.2, 0.01, {"growth": 0.6}),
        ("Hawkes, tick 1e-3", hawkes, 1.3, 1e-4, {"tick": 1e-3}),
        ("splitting", split, 2.0, 1e-6, {}),
        ("Hawkes, branching 0.9", hawkes, 1.5, 0.01, {"branching": 0.9, "n": 500}),
    ):
        fits = trials(statistics.omori, family(exponent=exponent, delay=delay, **more), 50)
        values, errors, n = np.transpose([(fit.exponent, fit.error, fit.n) for fit in fits])
        delays = [abs(fit.delay - delay) < 1.96 * fit.delay_error for fit in fits if fit.delay]
        print(
            f"  {name:20} p = {exponent}, c = {delay:g}, {n.mean():.0f} events:",
            f"mean {values.mean():.3f} ± {values.std() / len(fits) ** 0.5:.3f},",
            f"error {errors.mean():.3f},",
            f"p covered {np.sum(np.abs(values - exponent) < 1.96 * errors)} of {len(fits)},",
            f"c covered {sum(delays)} of {len(delays)}",
            flush=True,
        )


def swing_of(times, sizes):
    return find_swing(Record.of(times, sizes, None))


def cooling(rng):
    """The cooling model, with any settings, as a lab hears it."""
    hits = plain_lab.drawn_lab(int(rng.integers(2**31)))[1]
    return hits["Time [s]"], hits["Amplitude [dB]"]


def no_swing():
    more = {"even ramp": lambda rng: furnace(rng, 0, 10), "cooling model": cooling}
    for name, make in (MEMORYLESS | CLUSTERED | more).items():
        show(name, trials(swing_of, make, 100), swings=bool)


def swings():
    for kelvin, period, wander in (
        (0.01, 1, 0),
        (0.005, 10, 0),
        (0.01, 10, 0),
        (0.05, 10, 0),
        (0.05, 10, 0.1),
        (0.2, 60, 0),
        (0.5, 200, 0),
    ):
        print(f"{kelvin} K every {period} s, wandering by {wander:.0%}")
        swung = partial(furnace, kelvin=kelvin, period=period, wander=wander)
        alone = partial(swung, branching=0)
        periods = [swing.period / period for swing in trials(swing_of, swung, 40) if swing]
        show("swings found in 40", periods, named=lambda ratio: abs(ratio - 1) < 0.05)
        for name, make in (("independent", alone), ("triggered", swung)):
            tests = trials(lambda t, _: statistics.bi_test(t), make, 20)
            show(f"bi-test, {name}", tests, clustered=lambda r: r.verdict == "clustered")
            tests = [r for r in trials(statistics.aftershocks, make, 40) if r.p is not None]
            show(f"aftershocks, {name}", tests, found=lambda r: r.found)


def omori_on_swings():
    """No swing, and swings that are too slight or too slow to be found."""
    for kelvin, period in ((0, 10), (0.005, 10), (1.5, 600)):
        fits = trials(statistics.omori, partial(furnace, kelvin=kelvin, period=period), 12)
        name = f"{kelvin} K every {period} s"
        name += f" (mean p {np.mean([fit.exponent for fit in fits]):.2f})"
        show(name, fits, covers=lambda fit: abs(fit.exponent - 1.5) < 1.96 * fit.error)


DAYS = range(5000, 5200)  # no constant was tuned on these seeds


def analysed(seed, drive=True, surges=0, **fixed):
    """A day with two spans excluded from its activity, its findings and the timed aftershocks."""
    day, rng = random_day(seed, **fixed), np.random.default_rng([seed, 4])
    hits = day.hits
    if surges:
        kept = in_surges(rng, len(hits["time"]), surges)
        hits = {name: column[kept] for name, column in hits.items()}
    t, (first, last) = hits["time"], day.legs[0].active
    starts = rng.choice(t, 2)
    exclude = np.column_stack([starts, starts + abs(last - first) * rng.uniform(0.01, 0.1, 2)])
    table = {"Time [s]": t, "Energy [aJ]": hits["energy"]}
    if drive:
        table["Temperature [K]" if day.quantity == "temperature" else "Stress [MPa]"] = hits[
            "drive"
        ]
    found = nucleation.analyze(table, exclude=exclude.tolist(), bootstrap=0).catalogs[0]
    timed, leg = found.hits.recorded.covers(t), found.timed_leg
    if leg:
        timed &= (leg.start <= t) & (t <= leg.end)
    return day, found, np.sum(hits["kind"][timed] == AFTERSHOCK)


def unsteady(found):
    return any(note.code == "unsteady-rate" for note in found.warnings)


def covers(day, found):
    fit = found.results.get("omori")
    return bool(fit and day.omori and abs(fit.exponent - day.omori) < 1.96 * fit.error)


def days(drive=True):
    """Days with 15% or 40% of aftershocks."""
    results = [analysed(seed, drive, aftershocks=(0.15, 0.4)[seed % 2]) for seed in DAYS]
    for low, high in ((0, 50), (50, 200), (200, np.inf), (0, np.inf)):
        show(
            f"{low} to {high} aftershocks among the timed hits",
            [(day, found) for day, found, count in results if low <= count < high],
            fitted=lambda r: "omori" in r[1].results,
            covers=lambda r: covers(*r),
            warned=lambda r: unsteady(r[1]),
        )
    fits = [(day, fit) for day, found, _ in results if (fit := found.results.get("omori"))]
    misses, errors = np.transpose([(fit.exponent - day.omori, fit.error) for day, fit in fits])
    print(f"  p less the truth: {misses.mean():.2f}; quartiles of the error:", end=" ")
    print(np.quantile(errors, [0.25, 0.5, 0.75]).round(2))
    covered = 100 * np.mean(np.abs(misses) < 1.96 * errors)
    report("intervals that cover p, of 100", covered, at_least=88)


def show_claims(name, findings):
    def claims(test, claim):
        return lambda found: test in found.results and claim(found.results[test])

    tests = {
        "clustered": claims("bi_test", lambda test: test.verdict == "clustered"),
        "aftershocks": claims("aftershocks", lambda test: test.found),
        "Omori": claims("omori", bool),
    }
    show(
        name,
        findings,
        **tests,
        warned=unsteady,
        unwarned_Omori=lambda found: tests["Omori"](found) and not unsteady(found),
    )


def days_without_aftershocks(drive=True):
    show_claims("no aftershocks", [analysed(seed, drive, aftershocks=0)[1] for seed in DAYS])


def days_without_drive():
    """No legs are known, so the whole day is timed."""
    days(drive=False)
    days_without_aftershocks(drive=False)


def days_of_surges():
    """Runs of so many hits alternate with lulls at a tenth of the rate."""
    for surges, hits in ((30, 2000), (15, 2000), (100, 2000), (30, 400)):
        fixed = {"cycles": 1, "hits_per_leg": hits, "back_share": 1}
        results = [analysed(seed, True, surges, **fixed)[:2] for seed in DAYS[:100]]
        show(
            f"surges of {surges} hits, about {0.55 * hits:.0f} hits a leg",
            results,
            warned=lambda r: unsteady(r[1]),
            unwarned_wrong_Omori=lambda r: (
                "omori" in r[1].results and not unsteady(r[1]) and not covers(*r)
            ),
        )


def cost():
    records = [hawkes(n=n, delay=1e-4)(np.random.default_rng(0)) for n in (50_000, 500_000)]
    short, long = (seconds(lambda r=record: statistics.omori(*r), 1)[0] for record in records)
    report("Omori fit: time for a million events over 100,000", long / short, at_most=10)


def echoes():
    def spread(make):
        return lambda rng: (t := make(rng)[0], rng.integers(3, size=len(t)))

    for name, make in {
        "independent channels": spread(poisson(wavy)),
        "clusters over channels": spread(hawkes(delay=1e-5)),
        "clusters over channels, tick 0.01": spread(hawkes(0.01, delay=1e-5)),
        "echoes of Poisson": lambda rng: heard(rng, steady(rng, 1000)),
        "echoes of a tenth of the events": lambda rng: heard(rng, steady(rng, 1000), 0.1),
        "echoes of Hawkes": lambda rng: heard(rng, hawkes()(rng)[0]),
    }.items():
        show(name, trials(statistics.echoes, make, 100), found=bool)


PARTS = (bi, after, no_omori, omori, no_swing, swings, omori_on_swings, cost, echoes)
for part in (*PARTS, days, days_without_aftershocks, days_without_drive, days_of_surges):
    if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
        print(part.__name__)
        part()
