"""What the ordered log of a million events costs, stage by stage, over filling its columns."""

import time

import numpy as np
from timing import report

import nucleation
from nucleation.plan import Plan
from processes.engines.compiled.engine import start
from processes.engines.compiled.layout import Recorded
from processes.engines.compiled.ordering import time_order
from processes.engines.compiled.walk import walk

KEYWORDS = {"seed": 1, "min_length": 4.3e-4, "engine": "compiled"}


def cpu_seconds(action):
    began = time.process_time()
    action()
    return time.process_time() - began


plan, chunks = Plan.of(**KEYWORDS), []
job, roots, _ = start(plan.scheduler, plan.parameters, None, 1)
walk(job, roots, 1, int, lambda rows: chunks.append(rows.copy()))
records = np.concatenate(chunks)
order = time_order(records)
kinds = [kind for _, kind in plan.parameters.geometry.columns]


def write(rows):
    return job.layout.events(Recorded(job.walk, job.new_work, records, rows, 1), 0)


stages = {
    "filling the columns": lambda: [np.ones(len(records), kind) for kind in kinds],
    "the whole log": lambda: nucleation.simulate(threads=1, **KEYWORDS),
    "  counting the events": lambda: walk(job.for_counting(), roots, 1, int),
    "  walking again, with clocks": lambda: walk(job, roots, 1, int, len),
    "  keeping the rectangles": lambda: np.concatenate(chunks),
    "  sorting their times": lambda: time_order(records),
    "  splitting them again into the columns, in that order": lambda: write(order),
    "    the same without jumping about in memory": lambda: write(np.arange(len(order))),
}
rounds = [[cpu_seconds(stage) for stage in stages.values()] for _ in range(9)]
best = np.min(rounds, axis=0)
report("filling the columns, ns per event", best[0] / len(records) * 1e9)
for name, seconds in [*zip(stages, best, strict=True)][1:]:
    report(name, seconds / best[0], at_most=2 if name == "the whole log" else None)
