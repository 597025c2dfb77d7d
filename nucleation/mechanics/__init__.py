"""The deformation inside plates: the two wells, their hull, and convex integration."""

from nucleation.mechanics.field import block
from nucleation.mechanics.hull import (
    cauchy_green,
    deficits,
    distance_to_wells,
    from_cauchy_green,
    from_laminate,
    in_hull,
    laminate_coordinates,
    wells,
)

__all__ = [
    "block",
    "cauchy_green",
    "deficits",
    "distance_to_wells",
    "from_cauchy_green",
    "from_laminate",
    "in_hull",
    "laminate_coordinates",
    "wells",
]
