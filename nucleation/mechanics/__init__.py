"""The deformation inside plates: the two wells, their hull, the twins and their regularity."""

import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from nucleation.regularity.measuring import regularity

__all__ = [
    "block",
    "cauchy_green",
    "deficits",
    "distance_to_wells",
    "from_cauchy_green",
    "from_laminate",
    "in_hull",
    "laminate_coordinates",
    "regularity",
    "wells",
]

if not TYPE_CHECKING:  # to which it would make every misspelt name look right

    def __getattr__(name: str) -> Callable:
        if name == "regularity":  # it takes runs, so it lives in a higher layer
            return importlib.import_module("nucleation.regularity.measuring").regularity
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__]
