"""Domains, habits and a user's law to simulate with."""

import itertools

ELL = [(0, 0, 2, 1), (0, 1, 1, 1)]
SPECKS = [*ELL, (1, 1, 0.004, 0.004), (1.5, 1.5, 0.02, 0.02)]  # one frozen, one slow to nucleate
LAW = """
from collections import namedtuple
Out = namedtuple("Out", "wait p slender")
def law(site, rate=1.0):
    return Out(site.clock / (rate * site.area), 0.5, site.width / site.height)
"""


def family(*indices):
    """All permutations and signs, with m and -m counted once."""
    signed = itertools.product(
        itertools.permutations(indices), itertools.product([1, -1], repeat=3)
    )
    vectors = {tuple(a * b for a, b in zip(*pair, strict=True)) for pair in signed}
    return sorted(v for v in vectors if v > tuple(-a for a in v))
