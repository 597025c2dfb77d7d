"""An alloy: from its name, lattice or stretch to its habit planes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import compatibility
from nucleation.crystals.algebra import ROUNDING, determinant
from nucleation.crystals.families import family_rows
from nucleation.crystals.lattices import read_lattice, read_stretch
from nucleation.files import Json
from processes.base.errors import InputError, check_choice
from processes.base.text import Displayed, Rows, aligned, html_table

KEYWORDS = ("name", "a0", "a", "b", "c", "beta", "stretch")
# Commonly quoted values, not measurements. Seeds' geometries depend on them: never change one.
EXAMPLES: dict[str, dict[str, Any]] = {
    "NiTi": {"a0": 3.015, "a": 2.889, "b": 4.120, "c": 4.622, "beta": 96.8},
    # 0.9178 along [100], 1.0619 along [011] and 1.0230 along [0-11]
    "CuAlNi": {"stretch": [[0.9178, 0, 0], [0, 1.04245, 0.01945], [0, 0.01945, 1.04245]]},
    "steel": {"a0": 3.56, "a": 2.8598},
    "Ti-20Nb": {"a0": 3.28505, "a": 3.1257, "b": 4.8704, "c": 4.6456},
    "CuZnAl": {
        "stretch": [
            [1.086152794359, 0.0, 0.025342128127],
            [0.0, 0.909272848566, 0.0],
            [0.025342128127, 0.0, 1.00953240776],
        ]
    },
    "NiMnGa": {
        "stretch": [
            [1.025440518583, 0.0, 0.002667422812],
            [0.0, 0.955932784636, 0.0],
            [0.002667422812, 0.0, 1.01972935092],
        ]
    },
    "FePd": {"a0": 3.756, "a": 3.86, "c": 3.636},
}
USUAL_SWELLING = 0.05
_SYSTEMS = {1: "cubic", 3: "tetragonal", 4: "trigonal", 6: "orthorhombic", 12: "monoclinic"}


class Alloy(Displayed):
    """The crystallography of one transformation. Vectors are in the axes of the cubic austenite.

    `nucleation.alloy` makes one, and `simulate` takes it as `habits`.

    Attributes:
        name: Its label.
        correspondence: How the lattice or the stretch was read, in words.
        variants: The stretch tensors of the martensite's variants.
        stretches: The principal stretches, from the least.
        middle_stretch: The second of those. At 1 a single variant fits the austenite.
        volume_change: The relative change of volume on transforming.
        twins: The twins between pairs of variants.
        habits: The habit variants.
        normals: A row for each habit variant: the unit normal of its plane.
        shape_strains: A row for each: the vector b of its mean deformation, 1 + b ⊗ normal.
        twin_fractions: For each, the share of the twin in the plate.
    """

    def __init__(self, name: str, stretch: np.ndarray, correspondence: str) -> None:
        self.name, self.correspondence = name, correspondence
        self.variants = compatibility.variants_of(stretch)
        self.stretches = np.linalg.eigvalsh(self.variants[0])
        self.middle_stretch = float(self.stretches[1])
        self.volume_change = determinant(self.variants[0]) - 1
        self.twins = compatibility.twins_of(self.variants)
        self.habits = compatibility.habits_from(self.variants, self.twins)
        self.normals = _vectors([each.normal for each in self.habits])
        self.shape_strains = _vectors([each.shape_strain for each in self.habits])
        self.twin_fractions = np.array([each.fraction for each in self.habits])

    @property
    def reason(self) -> str | None:
        """Why there is no habit plane; None if there is one."""
        if self.habits:
            return None
        least, middle, most = self.stretches
        if max(most - 1, 1 - least) <= ROUNDING:
            return "the stretch is the identity, so nothing transforms"
        if least >= 1 or most <= 1:
            return (
                f"no principal stretch is {'below' if least >= 1 else 'above'} 1 (they are "
                f"{least:.6g}, {middle:.6g} and {most:.6g}), so no mixture of variants leaves a "
                "plane undistorted"
            )
        return (
            f"the middle stretch is {middle:.12g}, not 1, and no fraction of any twin brings it "
            "to 1"
        )

    def require_habits(self) -> None:
        """Raise an InputError with the `reason`, if there is no habit plane."""
        if self.reason:
            raise InputError(
                f"{self.name} has no habit plane: {self.reason}; check its lattice or stretch"
            )

    def to_json(self) -> dict[str, Any]:
        """The alloy as JSON can keep it.

        Returns:
            Its attributes by name, as plain lists and numbers.
        """
        twins = [t._asdict() | {"a": t.a.tolist(), "n": t.n.tolist()} for t in self.twins]
        places = {id(twin): place for place, twin in enumerate(self.twins)}
        habits = [{"variant": h.variant, "twin": places.get(id(h.twin))} for h in self.habits]
        facts = ("name", "correspondence", "middle_stretch", "volume_change", "reason")
        arrays = ("stretches", "variants", "normals", "shape_strains", "twin_fractions")
        return {
            **{name: getattr(self, name) for name in facts},
            **{name: getattr(self, name).tolist() for name in arrays},
            "twins": twins,
            "habits": habits,
        }

    def _title(self) -> str:
        system = _SYSTEMS.get(len(self.variants), "triclinic")
        variants = f"{len(self.variants)} variant{'s' * (len(self.variants) > 1)}"
        habits = f"{len(self.habits)} habit variants" if self.habits else "no habit plane"
        return f"{self.name}: cubic to {system}, {variants}, {habits}"

    def _details(self) -> Rows:
        doubt = " (unusually large: check the input)" * (abs(self.volume_change) > USUAL_SWELLING)
        return [
            ("read as", self.correspondence),
            ("principal stretches", ", ".join(f"{each:.5f}" for each in self.stretches)),
            ("middle stretch - 1", f"{round(self.middle_stretch - 1, 13) + 0.0:+.4g}"),
            ("volume change", f"{self.volume_change:+.3%}{doubt}"),
            *([("no habit plane, since", self.reason)] if self.reason else []),
        ]

    def __repr__(self) -> str:
        table = aligned(family_rows(self.twins, self.habits))
        return f"{super().__repr__()}\n\n{table}".rstrip()

    def _repr_html_(self) -> str:
        return super()._repr_html_() + html_table(family_rows(self.twins, self.habits))


def _vectors(rows: list[np.ndarray]) -> np.ndarray:
    return np.reshape(rows, (-1, 3)).round(15) + 0.0


def alloy(
    name: str | None = None,
    *,
    stretch: ArrayLike | None = None,
    a0: float | None = None,
    a: float | None = None,
    b: float | None = None,
    c: float | None = None,
    beta: float | None = None,
) -> Alloy:
    """The variants, twins and habit planes of a martensite that grows from a cubic austenite.

    Give an example's name, or a stretch, or as many lattice parameters as the symmetry needs.

    Args:
        name: An example: "NiTi", "CuAlNi", "steel" or "Ti-20Nb". Beside a stretch or a lattice it
            is only a label.
        stretch: The symmetric 3×3 stretch tensor of one variant, in the cube's axes.
        a0: The edge of the austenite's cube.
        a: The martensite's a, in the same unit.
        b: Its b, if it is orthorhombic or monoclinic.
        c: Its c, unless it is cubic.
        beta: The monoclinic angle between a and c, in degrees.

    Returns:
        The alloy. If it has no habit plane, its `reason` says why.

    Example:
        >>> import nucleation
        >>> steel = nucleation.alloy(a0=3.56, a=2.8598)
        >>> len(steel.variants), len(steel.normals)
        (3, 24)
    """
    lattice = (a0, a, b, c, beta)
    has_lattice = any(each is not None for each in lattice)
    if stretch is None and not has_lattice:
        if name is None:
            raise InputError(
                f"give an alloy's name ({', '.join(EXAMPLES)}), its lattice parameters "
                "(a0, a, b, c, beta) or its stretch"
            )
        name = check_choice("an example alloy's name", name, EXAMPLES)
        return alloy(name, **EXAMPLES[name])
    if stretch is not None and has_lattice:
        raise InputError("give either stretch or the lattice parameters, not both")
    if name is not None and not isinstance(name, str):
        raise InputError(f'name must be text, as in "my alloy", not a {type(name).__name__}')
    reading = read_lattice(*lattice) if stretch is None else read_stretch(stretch)
    return Alloy(name or "the alloy", *reading)


def alloy_of(value: Alloy | str | Mapping[str, ArrayLike | Json]) -> Alloy:
    """From an alloy, an example's name, or a table of `alloy`'s keywords as people type them."""
    if isinstance(value, Alloy):
        return value
    if not isinstance(value, Mapping):
        return alloy(value)
    keywords: dict[str, Any] = {}
    for spelling, entry in value.items():
        key = check_choice("an alloy's key", spelling, KEYWORDS)
        if key in keywords:
            raise InputError(f"the alloy's {key} is set twice: keep one")
        keywords[key] = entry
        if key != "name" and isinstance(entry, str):
            with suppress(ValueError):
                keywords[key] = float(entry)  # a number in quotes
    return alloy(**keywords)
