"""How many events a run will have, estimated by following a weighted sample of its rectangles."""

import math
import random
from typing import NamedTuple

from processes.geometry import geometry_of
from processes.laws import LocalScheduler, site_of
from processes.parameters import Parameters
from processes.rectangles import Rectangle
from processes.rules import NOTHING, Box
from processes.streams import clock, salt_of

FOLLOWED = 300
HOPELESS = 1e30
LONGEST_LINEAGE = 2000


Timing = str | LocalScheduler | None  # "A", "B", a law, or None for a scheduler that is unknown


class _Followed(NamedTuple):
    weight: float  # the rectangles that it stands for
    rectangle: Rectangle
    born: float
    plate: Box = NOTHING
    horizontal: bool = False


def forecast(parameters: Parameters, model: Timing, exponent: float = 1.5) -> float:
    """The events that min_length, generations and max_time allow, to within a factor of about 2.

    Each generation is thinned at random and the survivors' weights raised to match, which keeps
    the estimate unbiased. `exponent`, the growth rate of the count with 1/min_length, says which
    rectangles matter most.
    """
    last = parameters.last_generation
    end_time = (parameters.max_time or math.inf) if model else math.inf
    if model == "A":
        last, end_time = min(last, end_time), math.inf
    if not parameters.min_length and last == end_time == math.inf:
        return math.inf

    geometry, window = geometry_of(parameters), parameters.window
    widest = max(window[1] - window[0], window[3] - window[2]) if window else math.inf

    def promise(rectangle: Rectangle) -> float:
        """A rough size of a rectangle's subtree."""
        if not geometry.in_view(rectangle):
            return 1e-9
        reach = min(geometry.reach(rectangle), widest)
        ratio = reach / parameters.min_length if parameters.min_length else HOPELESS
        by_time = (rectangle.area * end_time) ** 0.75
        if isinstance(model, LocalScheduler) and not parameters.min_length:
            return 1.0  # a law's times need not follow the area
        return 1 + min(min(ratio, HOPELESS) ** exponent, by_time if model == "B" else math.inf)

    salt, rng, total = salt_of(parameters.seed), random.Random(parameters.seed), 0.0
    followed = [_Followed(1.0, root, 0.0) for root in geometry.roots]
    for _ in range(int(min(last, LONGEST_LINEAGE))):
        children = []
        for one in followed:
            if geometry.reach(one.rectangle) >= parameters.shortest and geometry.in_view(
                one.rectangle
            ):
                due, p, speed = _firing(model, one, one.rectangle.id ^ salt, parameters.p)
                if due <= end_time and due < math.inf:
                    total += one.weight
                    event, _, left = geometry.split(one.rectangle, due, 0, p, None, None)
                    plate = geometry.plate_of(event)
                    born = due + plate.length / speed
                    children += [
                        _Followed(one.weight, child, born, *plate.as_seen) for child in left
                    ]
        if not children or total > HOPELESS:
            break
        stakes = [child.weight * promise(child.rectangle) for child in children]
        scale = FOLLOWED / sum(stakes)
        followed = [
            child._replace(weight=child.weight / min(stake * scale, 1))
            for child, stake in zip(children, stakes, strict=True)
            if rng.random() < stake * scale
        ]
    return total


def _firing(model: Timing, one: _Followed, key: int, p: float) -> tuple[float, float, float]:
    """Its time, its chance of a horizontal plate, and that plate's speed."""
    if not isinstance(model, LocalScheduler):
        wait = clock(key) / one.rectangle.area if model == "B" else 0.0
        return one.born + wait, p, math.inf
    try:
        site = site_of(
            key, one.rectangle.box, one.rectangle.generation, one.born, p, one.plate, one.horizontal
        )
        firing = model.fire(site)
    except Exception:  # the run itself reports it, if it gets this far
        return math.inf, p, math.inf
    return one.born + firing.wait, firing.p, firing.speed
