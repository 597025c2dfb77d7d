"""Saving and loading a run, against plain pyarrow on its event columns alone.

python storage.py [ROUNDS]
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from timing import report

import nucleation

EVENTS = 10**6
ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 9
elapsed, processor = defaultdict(list), defaultdict(list)


def timed(name, action, *arguments):
    start, used = time.perf_counter(), time.process_time()
    action(*arguments)
    elapsed[name].append(time.perf_counter() - start)
    processor[name].append(time.process_time() - used)


def load_events(path):
    events = nucleation.load(path).events
    return [events[name] for name in events]


def load_everything(path):
    log = nucleation.load(path).record.log
    return [table[name] for table in (log.events, log.hosts, log.remaining) for name in table]


def one_round(folder):
    """With a fresh run, which has yet to work out its hosts and remaining rectangles."""
    plain, ours = folder / "plain.parquet", folder / "run.parquet"
    run = nucleation.simulate(seed=1, max_events=EVENTS)
    table = pa.table({name: run.events[name] for name in run.events})
    timed("plain write", pq.write_table, table, plain)
    timed("save", run.save, ours)
    del run, table
    timed("plain read", pq.read_table, plain)
    timed("load", nucleation.load, ours)
    timed("load and every event column", load_events, ours)
    timed("load of everything", load_everything, ours)
    return plain.stat().st_size, ours.stat().st_size


def compare(name, plain, at_most=None):
    report(f"{name}, ms", min(elapsed[name]) * 1e3)
    report(f"  over the {plain}", min(elapsed[name]) / min(elapsed[plain]), at_most=at_most)
    report("  the same in processor time", min(processor[name]) / min(processor[plain]))


for _ in range(ROUNDS):
    with tempfile.TemporaryDirectory() as folder:
        sizes = one_round(Path(folder))
report("plain write, ms", min(elapsed["plain write"]) * 1e3)
compare("save", "plain write", at_most=2.5)
report("plain read, ms", min(elapsed["plain read"]) * 1e3)
compare("load", "plain read", at_most=2)
compare("load and every event column", "plain read", at_most=2)
compare("load of everything", "plain read")
report("plain file, bytes per event", sizes[0] / EVENTS)
report("saved run, bytes per event", sizes[1] / EVENTS)
