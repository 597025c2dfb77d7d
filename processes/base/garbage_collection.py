"""Run Python's garbage collector less often while many long-lived objects are created."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def fewer_collections() -> Iterator[None]:
    """With millions of live processes or nodes, it would take a third of the time."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], 100_000), *thresholds[1:])  # 0 is off
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
