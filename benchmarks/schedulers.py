"""What a user's own scheduler and the genealogy cost, over the libraries that they stand on."""

import random
import time
from functools import partial

import networkx as nx
import simpy
from sortedcontainers import SortedList
from timing import report

import nucleation

EVENTS, REPEATS = 30_000, 15


def bare_loop():
    """The least that a largest-first scheduler must do."""
    env, areas, rng = simpy.Environment(), SortedList([1.0]), random.Random(1)

    def largest_first():
        for _ in range(EVENTS):
            yield env.timeout(1)
            area, share = areas.pop(), rng.random()
            areas.add(area * share)
            areas.add(area * (1 - share))

    env.run(env.process(largest_first()))


def bulk_insertion(nodes, edges):
    tree = nx.DiGraph()
    tree.add_nodes_from(nodes)
    tree.add_edges_from(edges)
    return tree


def cpu_seconds(action):
    start = time.process_time()
    _kept = action()  # freeing it is no part of the wait
    return time.process_time() - start


def compare(what, ours, bare, target):
    """The best times of alternating calls."""
    times = [(cpu_seconds(ours), cpu_seconds(bare)) for _ in range(REPEATS)]
    slow, fast = map(min, zip(*times, strict=True))
    costs = f"{slow / EVENTS * 1e6:.1f} over {fast / EVENTS * 1e6:.1f} µs an event"
    report(f"{what}, {costs}", slow / fast, at_most=target)


simulate = partial(nucleation.simulate, seed=1, max_events=EVENTS, engine="simpy")
niti = {"habits": "NiTi", "grains": 20, "delta": 0.1}
compare("largest first", partial(simulate, model="largest-first"), bare_loop, 3.5)
compare("largest first in NiTi", partial(simulate, model="largest-first", **niti), bare_loop, 6)
compare("Model B", partial(simulate, model="B"), bare_loop, 6)

graph = simulate().genealogy
insertion = partial(bulk_insertion, list(graph.nodes(data=True)), list(graph.edges))
del graph
runs = [simulate() for _ in range(REPEATS)]  # a run builds its genealogy once
compare("genealogy", lambda: runs.pop().genealogy, insertion, 1.3)
