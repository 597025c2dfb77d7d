"""Group twins and habit planes into families that are equivalent under cubic symmetry."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from nucleation.crystals.compatibility import SAME, Habit, Twin, cofactor_conditions
from processes.base.errors import InputError, check_whole

Member = TypeVar("Member")
HEADING = (
    *("family", "twin", "twin plane", "shear", "CC2", "CC3"),
    *("habit variants", "twin fraction", "habit normal", "shape strain"),
)
NEARLY_UNTWINNED = 0.1  # the greatest twin fraction that is called so


def habit_families(habits: list[Habit]) -> list[list[Habit]]:
    return _gathered(habits, _habit_marks)


def chosen(families: list[list[Habit]], choice: int | str | Sequence[int]) -> list[int]:
    """The numbers, from 1, that 2, [1, 3], "1-4, 6" or "nearly untwinned" stands for."""
    if isinstance(choice, str) and re.fullmatch(r"nearly[ _-]untwinned", choice.strip().lower()):
        numbers = [k for k, each in enumerate(families, 1) if each[0].fraction <= NEARLY_UNTWINNED]
        if not numbers:
            raise InputError(
                f"no family is nearly untwinned: the least twin fraction is "
                f"{families[0][0].fraction:.4f}, above {NEARLY_UNTWINNED}; give families by number"
            )
        return numbers
    spans: list[tuple[object, object]] = []
    if not isinstance(choice, str):
        spans = [(each, each) for each in np.array(choice, object).flat]
    elif re.fullmatch(r"(\d{1,6}([-–]\d{1,6})?\b[, ]*)+", text := choice.strip("[] ")):
        spans = [(int(x), int(y or x)) for x, y in re.findall(r"(\d+)(?:[-–](\d+))?", text)]
    if not spans:
        raise InputError(
            'families must be numbers from the alloy\'s printed table, as in [1, 3] or "1-4", or '
            'else "nearly untwinned"'
        )
    kept: set[int] = set()
    for span in spans:
        first, last = sorted(check_whole("each of families", x, 1, len(families)) for x in span)
        kept.update(range(first, last + 1))
    return sorted(kept)


def family_rows(
    variants: np.ndarray, twins: list[Twin], families: list[list[Habit]], kept: list[int]
) -> list[tuple[object, ...]]:
    """A heading, a row for each family of habit planes, and one for each of twins without any."""
    rows: list[tuple[object, ...]] = []
    for number, family in enumerate(families, 1):
        first = family[0]
        plane = (f"{first.fraction:#.4g}", _braced(first.normal), f"{_size(first):.4f}")
        count = len(family) if number in kept else f"{len(family)} left out"
        rows.append((number, *_twin_cells(variants, first.twin), count, *plane))
    used = {id(each.twin) for family in families for each in family}
    for alike in _gathered(twins, _twin_marks):
        if used.isdisjoint(map(id, alike)):
            rows.append(("", *_twin_cells(variants, alike[0]), 0, "", "", ""))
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


def _twin_cells(variants: np.ndarray, twin: Twin | None) -> tuple[str, ...]:
    if twin is None:
        return ("untwinned", "", "", "", "")
    _, *conditions = cofactor_conditions(variants[twin.variant], twin)
    written = (f"{round(each, 13) + 0.0:+.2e}" for each in conditions)
    return (twin.kind, _braced(twin.n), f"{twin.shear:.4f}", *written)


def _size(habit: Habit) -> float:
    return float(np.linalg.norm(habit.shape_strain))


def _unsigned(normal: np.ndarray) -> list[float]:
    return sorted(np.abs(normal).tolist(), reverse=True)


def _braced(normal: np.ndarray) -> str:
    written = " ".join(f"{each:.4f}" for each in _unsigned(normal))
    mirrors = {"1.0000 0.0000 0.0000": "100", "0.7071 0.7071 0.0000": "110"}
    return f"{{{mirrors.get(written, written)}}}"
