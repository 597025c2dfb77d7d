"""How many events a run will have, estimated by following a weighted sample of its rectangles."""

import math
import random

from processes.parameters import Parameters
from processes.rectangles import place, to_sample
from processes.streams import FIRST_CHILD, clock, draw, salt_of

FOLLOWED = 300
HOPELESS = 1e30
LONGEST_LINEAGE = 2000


def forecast(parameters: Parameters, model: str | None, exponent: float = 1.5) -> float:
    """The events that min_length, generations and max_time allow, to within a factor of about 2.

    Each generation is thinned at random and the survivors' weights raised to match, which keeps
    the estimate unbiased. `exponent`, the growth rate of the count with 1/min_length, says which
    rectangles matter most. `model` is "A", "B", or None for a scheduler whose clock is unknown.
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
        return 1 + min(min(ratio, HOPELESS) ** exponent, (width * height * end_time) ** 0.75)

    salt, rng = salt_of(parameters.seed), random.Random(parameters.seed)
    rule, delta, p = parameters.placement, parameters.delta, parameters.p
    followed = [(1.0, salt, parameters.width, parameters.height, 0.0)]
    total = 0.0
    for _ in range(int(min(last, LONGEST_LINEAGE))):
        children = []
        for weight, key, width, height, born in followed:
            due = born + clock(key) / (width * height)
            if max(width, height) < parameters.shortest or due > end_time:
                continue
            total += weight
            horizontal, (_, _, pieces) = place(rule, key, width, height, delta, p)
            for slot, piece in enumerate(pieces, FIRST_CHILD):
                _, _, w, h = to_sample(piece, 0.0, 0.0, horizontal)
                if w * h > 0:
                    children.append((weight, draw(key, slot) ^ salt, w, h, due))
        if not children or total > HOPELESS:
            break
        stakes = [weight * promise(w, h) for weight, _, w, h, _ in children]
        scale = FOLLOWED / sum(stakes)
        followed = [
            (child[0] / min(stake * scale, 1), *child[1:])
            for child, stake in zip(children, stakes, strict=True)
            if rng.random() < stake * scale
        ]
    return total
