"""Run a local law on the SimPy engine. The compiled engine must give the same log."""

import math
from collections.abc import Callable

from simpy.events import ProcessGenerator

from processes.geometries.cutting import NO_PLATE, Maker
from processes.laws.law import Firing, SetLaw
from processes.laws.site import site_at
from processes.rectangles import Rectangle
from processes.running.state import State
from processes.sample import Sample


def lives(law: SetLaw, sample: Sample, state: State) -> ProcessGenerator:
    due: list[tuple[int, Callable[[], None]]] = []
    env, columns, variants = sample.env, law.columns, state.geometry.crystal.variants

    def life(piece: Rectangle, growth: float, plate: Maker, avalanche: int) -> ProcessGenerator:
        if growth:
            yield env.timeout(growth)
        site = site_at(piece, state.salt, float(env.now), sample.p, plate, variants)
        firing = law.fire(site, variants)
        del site  # millions of these processes may be waiting
        if firing.wait == math.inf:
            return
        yield env.timeout(firing.wait)
        avalanche = avalanche if firing.triggered else piece.id
        due.append((piece.id, lambda: nucleate(piece, firing, avalanche)))
        yield env.timeout(0)  # those that fire at one instant do so in the order of their ids
        for _, action in sorted(due):
            action()
        due.clear()

    def nucleate(piece: Rectangle, firing: Firing, avalanche: int) -> None:
        children = state.nucleate(piece, env.now, None, firing.variant)
        plate = state.cutter.maker_of(state.newest)
        duration = plate.length / firing.speed
        marks = {"duration": duration, "avalanche": avalanche} | firing.marks
        state.mark(state.n_events - 1, {name: marks[name] for name in columns})
        for child in children:
            env.process(life(child, duration, plate, avalanche))

    yield env.all_of([env.process(life(root, 0, NO_PLATE, 0)) for root in sample.roots])
