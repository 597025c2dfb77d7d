"""A progress bar on standard error, which appears only once a job has proved long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from processes.running.budget import Progress

DELAY = 1.0  # seconds


@contextmanager
def progress_bar(wanted: bool, unit: str) -> Iterator[Progress]:
    bars: list = []
    begun = 0.0

    def show(done: float, total: float | None) -> None:
        nonlocal begun
        if not wanted:
            return
        if not bars:
            begun = begun or time.monotonic()  # from the first report, so after any compiling
            if time.monotonic() - begun < DELAY:
                return
            from tqdm import tqdm

            pause = 0.1 if sys.stderr.isatty() else 5  # a batch job's log should stay short
            options = {
                "unit": f" {unit}",
                "unit_scale": (total or 1000) >= 1000,
                "mininterval": pause,
                "miniters": 0,
            }
            bars.append(
                tqdm(initial=done, total=total and max(total, done), leave=False, **options)
            )
        bars[0].total = total and max(total, done)
        bars[0].update(done - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
