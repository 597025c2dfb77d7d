"""Convex cells against the plain shapely script in baseline_cells.py. Model B, delta 0.05."""

import baseline_cells
from timing import peak_bytes, report, seconds

import nucleation

PLANE, SOLID = {"habits": 3, "min_length": 7e-4}, {"habits": "steel", "min_length": 0.012}


def cost(repeats=3, **keywords):
    """Nanoseconds per event."""
    elapsed, events = seconds(lambda: nucleation.simulate(seed=1, **keywords).n_events, repeats)
    return elapsed / events * 1e9


costs = {}
for name, geometry in (("2D", PLANE), ("3D", SOLID)):
    events = nucleation.simulate(seed=1, stream=True, **geometry).n_events
    for how, stream in (("streamed", True), ("logged", False)):
        costs[name, how] = cost(stream=stream, **geometry)
        report(f"{name}, {how} ({events:,} events), ns per event", costs[name, how])
    deeper = geometry | {"min_length": geometry["min_length"] / 1.3}
    events = nucleation.simulate(seed=1, stream=True, **deeper).n_events
    small, large = (
        peak_bytes(f"import nucleation; nucleation.simulate(seed=1, **{keywords})")
        for keywords in (geometry | {"min_length": 0.3}, deeper)
    )
    report(
        f"{name}: peak bytes per logged event, at {events:,}", (large - small) / events, at_most=300
    )

elapsed, events = seconds(lambda: len(baseline_cells.simulate(3, 0.05, 0.01, seed=1)), 2)
plain = elapsed / events * 1e9
report(f"shapely ({events:,} events), ns per event", plain)
report("2D, streamed, over shapely", plain / costs["2D", "streamed"], at_least=1000)
report("2D, logged, over shapely", plain / costs["2D", "logged"], at_least=400)
for how in ("streamed", "logged"):
    report(f"3D's cost over 2D's, {how}", costs["3D", how] / costs["2D", how], at_most=6)
