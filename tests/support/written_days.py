"""A day as a laboratory might hand it over, and a judge of what `analyze` makes of it."""

import numpy as np

from nucleation import InputError, analyze
from tests.support.days import NOISE, random_day

UNITS = {
    "temperature": [
        ("Temperature [K]", 1, 0),
        ("Sample (°C)", 1, -273.15),
        ("Temp_F", 1.8, -459.67),
    ],
    "load": [("Stress [MPa]", 1, 0), ("stress (ksi)", 1 / 6.894757, 0), ("Sigma/GPa", 1e-3, 0)],
}
CLOCKS = [("Time [s]", 1), ("t (ms)", 1e3), ("Zeit [min]", 1 / 60)]
ERRORS = 4.5  # each day has about eight numbers


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def written(day, rng):
    """The table of hits, the keywords that a careful user would give, and the drive's error."""
    hits, (title, factor, zero) = day.hits, pick(rng, UNITS[day.quantity])
    zero_date = np.datetime64("2025-02-28T00:00") + np.timedelta64(int(rng.integers(86400)), "s")
    dated, logged, keywords = rng.random() < 0.4, rng.random() < 0.7, {}

    def clock(seconds, dates):
        if dates:
            return {"Timestamp": (zero_date + (seconds * 1e6).astype("m8[us]")).astype(str)}
        name, per_second = pick(rng, CLOCKS)
        return {name: seconds * per_second}

    def shuffled(table):
        rows = np.arange(len(next(iter(table.values()))))
        rows = pick(rng, [rows, rows, rows[::-1], rng.permutation(rows)])
        table = table | pick(rng, [{}, {"Counts": rng.poisson(9, len(rows)), "No": rows}])
        return {name: table[name][rows] for name in rng.permutation([*table]).tolist()}

    table = clock(hits["time"], dated) | {"Amplitude [dB]": hits["amplitude"]}
    leg_seconds, scatter = np.ptp(day.legs[0].times), pick(rng, [0, 0.05])
    if not logged:
        table[title] = factor * rng.normal(hits["drive"], scatter) + zero
        return shuffled(table), keywords, 3 * scatter
    before, after = (pick(rng, [0, 300, 4000, 60_000]) for _ in range(2))
    step = leg_seconds / pick(rng, [12, 40, 300])
    times, readings = day.log(step, before, after, scatter, rng.integers(2**32))
    # Before the recording the rig may have been doing something else.
    readings += pick(rng, [0, 40]) * np.sin(np.minimum(times + 3 * step, 0) / leg_seconds * 3)
    if dated and rng.random() < 0.7:
        log = clock(times, True)
    else:
        log = clock(times + before, False)
        started = zero_date - np.timedelta64(before, "s")
        keywords["log_offset"] = str(started) if dated else before
    keywords["log"] = shuffled(log | {title: factor * readings + zero})
    return shuffled(table), keywords, 3 * scatter


def faults_of(day, found, slack):
    """Each number that is further from the day's truth than its error allows."""
    hits, legs = day.hits, found.by_direction
    if not legs or legs.quantity != day.quantity:
        return ["no legs"]
    faults = []
    if [str(p.leg) for p in legs.passages] != [f"{leg.direction} {leg.cycle}" for leg in day.legs]:
        faults.append(f"{len(legs.passages)} legs for {len(day.legs)}")
    for name, direction in legs.directions.items():
        true = next(leg for leg in day.legs if leg.direction == name)
        pairs = zip(day.legs, legs.passages, strict=False)
        active = [leg for leg, passage in pairs if leg.direction == name and passage.activity]
        for mark, share in (("start", 0.01), ("finish", 0.99)):
            if (value := getattr(direction, mark)) is not None:
                low, high = np.mean([_band(hits, leg, share) for leg in active], axis=0)
                if not low - slack <= value <= high + slack:
                    faults.append(f"{name} {mark} {value:.1f}, not {low:.1f} to {high:.1f}")
        fit = direction.fits.get("amplitude")
        if fit and not fit.caution and abs(fit.exponent - true.exponent) > ERRORS * fit.error:
            faults.append(f"{name} exponent {fit.exponent:.3f} ± {fit.error:.3f}")
    if legs.hysteresis is not None:
        # The error of a median, of half of the hits of the quieter leg, on each of two legs.
        count = min(p.activity.hits for p in legs.passages if p.activity) / 2
        error = 1.25 * abs(day.legs[0].finish - day.legs[0].start) / 3.5 * (2 / count) ** 0.5
        if abs(legs.hysteresis - day.hysteresis) > ERRORS * error + slack:
            faults.append(f"hysteresis {legs.hysteresis:.1f}")
    return faults


def _band(hits, leg, share):
    """Where a quantile of the leg's real hits may lie, as the count of noise among them varies."""
    time = hits["time"]
    real = hits["drive"][(time > leg.times[0]) & (time <= leg.times[1]) & (hits["kind"] != NOISE)]
    noise = np.sum((time > leg.times[0]) & (time <= leg.times[1]) & (hits["kind"] == NOISE))
    reach = ERRORS * np.sqrt(0.01 * len(real) + noise / 2 + 1) / len(real)
    ends = np.quantile(real, np.clip(share + np.array([-reach, reach]), 0, 1))
    if real[0] > real[-1]:
        ends = np.quantile(real, np.clip(1 - share + np.array([-reach, reach]), 0, 1))
    return ends + 0.05 * abs(leg.finish - leg.start) * np.array([-1, 1]) * (reach > 0.01)


def outcome(seed, **fixed):
    """One of "right", "refused", "warned" and "wrong", with the findings or the reason."""
    day = random_day(seed, drift=0, **fixed)
    table, keywords, slack = written(day, np.random.default_rng([seed, 9]))
    try:
        found = analyze(table, bootstrap=0, **keywords).catalogs[0]
    except InputError as error:
        return "refused", str(error)
    if not (faults := faults_of(day, found, slack)):
        return "right", found
    return "warned" if found.warnings else "wrong", faults
