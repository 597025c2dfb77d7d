"""How the files in this folder were made. It adds those that are missing, and replaces none."""

import json
from pathlib import Path

from nucleation import simulate
from tests.support.interactions import Recording

MADE = {"rectangles": {}, "cells": {"habits": 3, "grains": 2}, "streamed": {"stream": True}}


def observed(run):
    """What a user reads from a run, as JSON keeps it."""
    tables = {"series": run.series} | ({} if run.record.kept is None else {"events": run.events})
    found = {title: {n: table[n].tolist() for n in table} for title, table in tables.items()}
    return json.dumps(found | {"delta_range": run.provenance["delta_range"]}) + "\n"


if __name__ == "__main__":
    for name, keywords in MADE.items():
        if not (path := Path(__file__).parent / f"{name}.parquet").exists():
            run = simulate(model=Recording, max_events=6, seed=1, **keywords)
            run.save(path)
            path.with_suffix(".json").write_text(observed(run))
