"""The tests of timing that `analyze` makes on one source."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nucleation import statistics
from nucleation.analysis.options import Options
from nucleation.analysis.results import Findings, Result
from nucleation.analysis.selection import legs_of, rows_by_leg, time_in
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import remark, warning
from nucleation.experiment.spans import Spans
from nucleation.statistics.times.clock import Record
from nucleation.statistics.times.surges import find_surges
from processes.base.terms import option

ASSUME_STEADY = ("bi_test", "aftershocks", "omori")  # waiting times only describe


def _on_one_leg(findings: Findings, hits: Catalog) -> Catalog:
    """No wait may span a turn, so the tests of timing take the leg with the most hits."""
    if not legs_of(hits):
        return hits
    leg, rows = max(rows_by_leg(hits).items(), key=lambda at: len(at[1]))
    if len(rows) == np.isfinite(hits["time"]).sum():
        return hits
    findings.timed_leg = leg
    findings.note(
        remark(
            "timing-on-one-leg",
            f"timing is tested on {leg} alone, the leg with the most hits. Sizes are also fitted "
            "on all legs together, whose errors are too small if the legs repeat their plates "
            f"({option('leg')}, {option('cycle')})",
        )
    )
    return hits.select(rows)


def _warn_of_surges(
    findings: Findings, hits: Catalog, tick: float | None, recorded: Spans | None
) -> None:
    if not (tests := [name for name in ASSUME_STEADY if name in findings.results]):
        return
    if bi_test := findings.results.get("bi_test"):
        tick = bi_test.resolution  # found already
    if surges := find_surges(Record.of(hits["time"], hits["time"], tick, recorded)):
        text = (
            f"{surges.words}. The tests of timing assume a steadier rate, so they may take "
            "these surges for clusters or aftershocks. If the recording paused, leave the pauses "
            f"out with {option('exclude')}"
        )
        values = {"lulls": surges.lulls, "hits": surges.events}
        findings.note(warning("unsteady-rate", text, ("timing",), tests=[*tests], **values))


def add_timing(findings: Findings, hits: Catalog, size: str, options: Options) -> None:
    tests: dict[str, Callable[..., Result]] = {
        "waiting_times": statistics.waiting_times,
        "bi_test": lambda times, _, **clock: statistics.bi_test(times, options.seed, **clock),
        "aftershocks": statistics.aftershocks,
        "omori": statistics.omori,
    }
    several = "time" in hits and "channel" in hits and findings.metadata.origin.digitised
    if several and (echoes := statistics.echoes(hits["time"], hits["channel"])):
        text = (
            f"{echoes.share:.0%} of hits have an echo on another channel, so events are counted "
            f"more than once and the errors are too small: give {option('merge', echoes.window)}, "
            f"or one {option('channel')}"
        )
        findings.note(warning("echoes", text, ("sizes", "timing"), window=echoes.window))
        findings.unavailable |= dict.fromkeys(
            tests, f"echoes would look like clusters; see {option('merge')}"
        )
        return
    hits = _on_one_leg(findings, hits)
    if findings.metadata.origin.single_plates and "duration" in hits and hits["duration"].any():
        del tests["omori"]
        findings.unavailable["omori"] = "the lags would include the time that a plate takes to grow"
    tick = time_in(hits, "clock", options)
    leg = findings.timed_leg
    recorded = (hits.recorded.within(leg.start, leg.end) if leg else hits.recorded) or None
    for name, test in tests.items():
        timed = partial(test, resolution=tick, recorded=recorded)
        findings.attempt(name, timed, hits, ("time", size))
    _warn_of_surges(findings, hits, tick, recorded)
    if (bi_test := findings.results.get("bi_test")) and bi_test.resolution:
        step = findings.scales["time"].words(bi_test.resolution, 3)
        findings.note(
            remark("clock-tick", f"the clock ticks every {step}, which the tests allow for")
        )
