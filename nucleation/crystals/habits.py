"""From whatever a user gives as `habits` to a plain table of planes."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from numpy.typing import ArrayLike

from nucleation.crystals.alloys import Alloy, alloy, alloy_of

# An alloy, its name or its keywords; a number of directions; normals, alone or in a table.
Habits = Alloy | int | str | ArrayLike | Mapping[str, ArrayLike]
_example = cache(alloy)  # never handed out, since its arrays can be changed


def habits_of(value: Habits | None) -> Any:
    """An alloy in any form as a plain table of its habit planes. All else is returned as it is."""
    if not isinstance(value, Alloy | str | Mapping) or (
        isinstance(value, Mapping) and "normals" in value
    ):
        return value
    found = _example(value) if isinstance(value, str) else alloy_of(value)
    found.require_habits()
    return {
        "name": found.name,
        "normals": found.normals.tolist(),
        "shape_strains": found.shape_strains.tolist(),
    }
