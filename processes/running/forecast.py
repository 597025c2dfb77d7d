"""How many events a run will have, estimated by following a weighted sample of its rectangles."""

import math
import random
from typing import NamedTuple

from processes.base.streams import clock
from processes.geometries.cutting import NO_PLATE, Maker
from processes.laws.law import SetLaw
from processes.laws.site import site_at
from processes.parameters import Parameters
from processes.rectangles import Rectangle

FOLLOWED = 300
HOPELESS = 1e30
LONGEST_LINEAGE = 2000


Timing = str | SetLaw | None  # "A", "B", a law, or None for a scheduler that is unknown


class _Followed(NamedTuple):
    weight: float  # the rectangles that it stands for
    rectangle: Rectangle
    born: float
    plate: Maker = NO_PLATE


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

    cutter, window = parameters.cutter(), parameters.window
    widest = max(window[1] - window[0], window[3] - window[2]) if window else math.inf

    def promise(rectangle: Rectangle) -> float:
        """A rough size of a rectangle's subtree."""
        if not cutter.in_view(rectangle):
            return 1e-9
        reach = min(cutter.reach(rectangle), widest)
        ratio = reach / parameters.min_length if parameters.min_length else HOPELESS
        by_time = (rectangle.area * end_time) ** 0.75
        if isinstance(model, SetLaw) and not parameters.min_length:
            return 1.0  # a law's times need not follow the area
        return 1 + min(min(ratio, HOPELESS) ** exponent, by_time if model == "B" else math.inf)

    rng, total = random.Random(parameters.seed), 0.0
    followed = [_Followed(1.0, root, 0.0) for root in cutter.roots]
    for _ in range(int(min(last, LONGEST_LINEAGE))):
        children = []
        for one in followed:
            piece = one.rectangle
            if cutter.reach(piece) >= parameters.shortest and cutter.in_view(piece):
                due, variant, speed = _firing(model, one, parameters)
                if due <= end_time and due < math.inf:
                    total += one.weight
                    event, _, left = cutter.split(piece, due, 0, None, variant)
                    plate = cutter.maker_of(event)
                    born = due + plate.length / speed
                    children += [_Followed(one.weight, child, born, plate) for child in left]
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


def _firing(
    model: Timing, one: _Followed, parameters: Parameters
) -> tuple[float, int | None, float]:
    """Its time, its variant unless that is left to the run, and its plate's speed."""
    piece, geometry = one.rectangle, parameters.geometry
    if not isinstance(model, SetLaw):
        wait = clock(piece.id ^ geometry.salt) / piece.area if model == "B" else 0.0
        return one.born + wait, None, math.inf
    variants = geometry.crystal.variants
    try:
        site = site_at(piece, geometry.salt, one.born, parameters.p, one.plate, variants)
        firing = model.fire(site, variants)
    except Exception:  # the run itself reports it, if it gets this far
        return math.inf, None, math.inf
    return one.born + firing.wait, firing.variant, firing.speed
