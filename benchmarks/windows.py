"""A window 1e-8 wide against the whole sample, each resolved to a thousandth of itself."""

import numpy as np
from timing import report, seconds

import nucleation

SIDE, WINDOWS = 1e-8, 30


def around(centre, side):
    return np.repeat(centre, 2) + side / 2 * np.array([-1, 1, -1, 1])


def in_austenite(run, window, rng):
    """A uniform point of what the run has left in the window."""
    while True:
        point = rng.uniform(np.maximum(window[::2], 0), np.minimum(window[1::2], 1))
        if "habits" in run.parameters:
            place = np.append(point, 0.5)[np.newaxis, : run.record.geometry.dimension]
            if run.partition.locate(place)[0] < 0:
                return point
        else:
            low = np.column_stack([run.remaining["x"], run.remaining["y"]])
            high = low + np.column_stack([run.remaining["width"], run.remaining["height"]])
            if ((low < point) & (point < high)).all(axis=1).any():
                return point


def deep_window(keywords, rng):
    centre, side = np.full(2, 0.5), 1.0
    while side > SIDE / 2:
        run = nucleation.simulate(window=around(centre, side), min_length=side / 30, **keywords)
        if run.covered_fraction < 0.9999:
            centre, side = in_austenite(run, around(centre, side), rng), side / 10
        else:  # all that was left here has transformed: start again
            centre, side = np.full(2, 0.5), 1.0
    return around(centre, SIDE)


def cost(**keywords):
    return seconds(lambda: nucleation.simulate(**keywords).n_events, 2)


rng = np.random.default_rng(0)
for name, geometry, whole_window in (
    ("rectangles", {}, None),
    ("three directions", {"habits": 3, "delta": 0.1}, None),
    ("NiTi, against a whole section", {"habits": "NiTi", "delta": 0.1}, (0, 1, 0, 1)),
):
    costs = []
    for seed in range(WINDOWS if not geometry else WINDOWS // 3):
        keywords = geometry | {"seed": seed}
        window = deep_window(keywords, rng)
        deep = cost(window=window, min_length=SIDE / 1000, **keywords)
        costs.append([deep, cost(window=whole_window, min_length=1e-3, **keywords)])
    (deep_time, deep_events), (whole_time, whole_events) = np.mean(costs, axis=0)
    report(f"{name}: mean events, window over whole", deep_events / whole_events)
    report(f"{name}: mean time, window over whole", deep_time / whole_time, at_most=3)
    report(
        f"{name}: the dearest window over the mean whole",
        np.array(costs)[:, 0, 0].max() / whole_time,
    )
