"""How the files in this folder were made. It adds those that are missing, and replaces none."""

import json
from pathlib import Path

from nucleation import Cycle, cycle
from processes.base.table import Table

PATH = {"temperatures": [500, 400, 478, 430, 500], "ms": 454, "scatter": 2, "seed": 1}
NITI = {"habits": "NiTi", "grains": 2, "load": 80, "delta": 0.2, "min_length": 0.5}


def by_length(plates):
    return 20 + 10 * plates["length"]


def observed(loop):
    """What a user reads from a cycle, with the curve thinned."""
    curve = {name: loop.curve[name][::100].tolist() for name in ("temperature", "fraction")}
    events = {name: loop.events[name].tolist() for name in ("time", "temperature", "sign", "plate")}
    return {"summary": loop.summary(), "curve": curve, "events": events}


def thinned(loop):
    """With few of the fine switches, which would make the file a hundred times as large."""
    fine = Table({name: values[::512] for name, values in loop.fine.items()})
    return Cycle(loop.run, loop.conditions, loop.plates, fine, loop.hysteresis_function)


MADE = {"cells": PATH | NITI, "function": PATH | {"hysteresis": by_length, "min_length": 0.3}}

if __name__ == "__main__":
    for name, keywords in MADE.items():
        if not (path := Path(__file__).parent / f"{name}.parquet").exists():
            loop = thinned(cycle(**keywords))
            loop.save(path)
            path.with_suffix(".json").write_text(json.dumps(observed(loop)) + "\n")
