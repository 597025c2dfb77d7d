"""Model B under the tile rule as a user would first write it: the yardstick for the engines."""

import itertools
import random

import networkx as nx
import simpy


def simulate(delta: float, p: float, min_length: float, seed: int) -> list[tuple]:
    rng, env, tree, ids = random.Random(seed), simpy.Environment(), nx.DiGraph(), itertools.count()
    log = []

    def add(parent, x, y, width, height, generation):
        node = next(ids)
        tree.add_node(node, x=x, y=y, width=width, height=height, generation=generation)
        if parent is not None:
            tree.add_edge(parent, node)
        if max(width, height) >= min_length:
            env.process(nucleate(node, x, y, width, height, generation + 1))

    def nucleate(node, x, y, width, height, generation):
        yield env.timeout(rng.expovariate(width * height))
        horizontal = rng.random() < p
        length, breadth = (width, height) if horizontal else (height, width)
        narrow = delta * length >= breadth
        copies = int(delta * length / breadth) if narrow else 1
        size, room = (copies * breadth / delta, length) if narrow else (delta * length, breadth)
        start = min(max(rng.random() * room - size / 2, 0), room - size)
        spans = (start, size), (0, start), (start + size, room - size - start)
        if horizontal == narrow:
            plate, *pieces = [(x + offset, y, extent, height) for offset, extent in spans]
        else:
            plate, *pieces = [(x, y + offset, width, extent) for offset, extent in spans]
        extent = size if narrow else length
        log.append(
            (env.now, generation, node, *plate, horizontal, extent, plate[2] * plate[3], copies)
        )
        for piece, (_, extent) in zip(pieces, spans[1:], strict=True):
            if extent > 1e-12 * room:
                add(node, *piece, generation)

    add(None, 0.0, 0.0, 1.0, 1.0, 0)
    env.run()
    return log
