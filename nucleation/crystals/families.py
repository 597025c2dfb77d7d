"""Twins and habit planes, gathered into the families that the cube's symmetry makes alike."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from nucleation.crystals.compatibility import SAME, Habit, Twin

Member = TypeVar("Member")
HEADING = (
    *("twin", "twin plane", "shear"),
    *("habit variants", "twin fraction", "habit normal", "shape strain"),
)


def habit_families(habits: list[Habit]) -> list[list[Habit]]:
    return _gathered(habits, _habit_marks)


def family_rows(twins: list[Twin], habits: list[Habit]) -> list[tuple[object, ...]]:
    """A heading, a row for each family of habit planes, and one for each of twins without any."""
    rows: list[tuple[object, ...]] = []
    for family in habit_families(habits):
        first = family[0]
        plane = (f"{first.fraction:#.4g}", _braced(first.normal), f"{_size(first):.4f}")
        rows.append((*_twin_cells(first.twin), len(family), *plane))
    used = {id(each.twin) for each in habits}
    for alike in _gathered(twins, _twin_marks):
        if used.isdisjoint(map(id, alike)):
            rows.append((*_twin_cells(alike[0]), 0, "", "", ""))
    return [HEADING, *rows] if rows else []


def _gathered(
    members: Iterable[Member], marks_of: Callable[[Member], list[float]]
) -> list[list[Member]]:
    families: list[tuple[np.ndarray, list[Member]]] = []
    for member in members:
        marks = np.array(marks_of(member))
        for known, family in families:
            if np.abs(marks - known).max() < 100 * SAME:
                family.append(member)
                break
        else:
            families.append((marks, [member]))
    return [family for _, family in sorted(families, key=lambda each: each[0].round(7).tolist())]


def _twin_marks(twin: Twin | None) -> list[float]:
    return [twin.shear, *_unsigned(twin.n)] if twin else [0.0] * 4


def _habit_marks(habit: Habit) -> list[float]:
    return [habit.fraction, *_twin_marks(habit.twin), *_unsigned(habit.normal)]


def _twin_cells(twin: Twin | None) -> tuple[str, str, str]:
    return (twin.kind, _braced(twin.n), f"{twin.shear:.4f}") if twin else ("untwinned", "", "")


def _size(habit: Habit) -> float:
    return float(np.linalg.norm(habit.shape_strain))


def _unsigned(normal: np.ndarray) -> list[float]:
    return sorted(np.abs(normal).tolist(), reverse=True)


def _braced(normal: np.ndarray) -> str:
    written = " ".join(f"{each:.4f}" for each in _unsigned(normal))
    mirrors = {"1.0000 0.0000 0.0000": "100", "0.7071 0.7071 0.0000": "110"}
    return f"{{{mirrors.get(written, written)}}}"
