"""How many events a run will have, estimated by following a weighted sample of its rectangles."""

import math
import random
from typing import NamedTuple

from processes.laws import LocalScheduler, site_of
from processes.parameters import Parameters
from processes.rectangles import place, to_sample
from processes.rules import NOTHING, Box
from processes.streams import FIRST_CHILD, clock, draw, salt_of

FOLLOWED = 300
HOPELESS = 1e30
LONGEST_LINEAGE = 2000


Timing = str | LocalScheduler | None  # "A", "B", a law, or None for a scheduler that is unknown


class _Followed(NamedTuple):
    weight: float  # the rectangles that it stands for
    key: int
    box: Box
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

    def promise(width: float, height: float) -> float:
        """A rough size of a rectangle's subtree."""
        ratio = max(width, height) / parameters.min_length if parameters.min_length else HOPELESS
        by_time = (width * height * end_time) ** 0.75
        if isinstance(model, LocalScheduler) and not parameters.min_length:
            return 1.0  # a law's times need not follow the area
        return 1 + min(min(ratio, HOPELESS) ** exponent, by_time if model == "B" else math.inf)

    salt, rng, total = salt_of(parameters.seed), random.Random(parameters.seed), 0.0
    followed = [_Followed(1.0, root.id ^ salt, root.box, 0.0) for root in parameters.roots]
    for generation in range(int(min(last, LONGEST_LINEAGE))):
        children = []
        for one in followed:
            if max(one.box[2:]) >= parameters.shortest:
                due, p, speed = _firing(model, one, generation, parameters.p)
                if due <= end_time and due < math.inf:
                    total += one.weight
                    children += _children(one, due, p, speed, parameters, salt)
        if not children or total > HOPELESS:
            break
        stakes = [child.weight * promise(*child.box[2:]) for child in children]
        scale = FOLLOWED / sum(stakes)
        followed = [
            child._replace(weight=child.weight / min(stake * scale, 1))
            for child, stake in zip(children, stakes, strict=True)
            if rng.random() < stake * scale
        ]
    return total


def _firing(model: Timing, one: _Followed, generation: int, p: float) -> tuple[float, float, float]:
    """Its time, its chance of a horizontal plate, and that plate's speed."""
    if not isinstance(model, LocalScheduler):
        wait = clock(one.key) / (one.box[2] * one.box[3]) if model == "B" else 0.0
        return one.born + wait, p, math.inf
    try:
        site = site_of(one.key, one.box, generation, one.born, p, one.plate, one.horizontal)
        firing = model.fire(site)
    except Exception:  # the run itself reports it, if it gets this far
        return math.inf, p, math.inf
    return one.born + firing.wait, firing.p, firing.speed


def _children(
    one: _Followed, time: float, p: float, speed: float, parameters: Parameters, salt: int
) -> list[_Followed]:
    (x, y, width, height), rule = one.box, parameters.placement
    horizontal, (plate, _, pieces) = place(rule, one.key, width, height, parameters.delta, p)
    made = time + plate[2] / speed, to_sample(plate, x, y, horizontal), horizontal
    return [
        _Followed(one.weight, draw(one.key, slot) ^ salt, to_sample(piece, x, y, horizontal), *made)
        for slot, piece in enumerate(pieces, FIRST_CHILD)
        if piece[2] * piece[3] > 0
    ]
