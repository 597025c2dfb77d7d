"""Counter-based random numbers, keyed by a piece's ancestry and not by the order of visiting.

A rectangle's key is `id ^ salt`. The salt comes from the seed; the root's id is 0 and a child's
is a hash of its parent's key. These functions also run compiled: the masks make Python's
unbounded integers give the same bits as unsigned 64-bit ones.
"""

import math

DIRECTION, POINT_X, POINT_Y, CLOCK, FIRST_CHILD = 1, 2, 3, 4, 5
POINT_Z, SIMPLEX = FIRST_CHILD + 2, FIRST_CHILD + 3  # of a convex cell, which has two children
FIRST_SPARE = 2**32  # for schedulers' own use
FIRST_REFILL = 2**42  # for the further clocks of a cell that fires and is not nucleated
FIRST_ROOT, FIRST_GRAIN = 2**40, 2**41  # the sample's: its rectangles' ids, and its grains


def draw(key: int, counter: int) -> int:
    """The top 63 bits of output number `counter` of SplitMix64 started at `key`."""
    z = (key + counter * 0x9E3779B97F4A7C15) & 0xFFFFFFFFFFFFFFFF
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & 0xFFFFFFFFFFFFFFFF
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & 0xFFFFFFFFFFFFFFFF
    return (z ^ (z >> 31)) >> 1


def uniform(key: int, counter: int) -> float:
    """Uniform on (0, 1), never an end point."""
    return ((draw(key, counter) >> 11) + 0.5) * 2.0**-52


def clock(key: int) -> float:
    """Exponential with mean 1."""
    return -math.log(uniform(key, CLOCK))


def salt_of(seed: int) -> int:
    """The root's key."""
    return draw(seed, 1)
