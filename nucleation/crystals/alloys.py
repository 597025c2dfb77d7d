"""`alloy` and `Alloy`: compute variants, twins and habit planes from a name, lattice or stretch."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.crystals import compatibility
from nucleation.crystals.algebra import ROUNDING, determinant
from nucleation.crystals.families import chosen, family_rows, habit_families
from nucleation.crystals.lattices import ANGLES, LENGTHS, CheckedStretch, read_lattice, read_stretch
from nucleation.crystals.printed_numbers import read_number
from nucleation.files import Json
from processes.base.errors import InputError, check_choice, check_number
from processes.base.text import Displayed, Rows, aligned, html_table

KEYWORDS = ("name", *LENGTHS, *ANGLES, "structure", "axes", "stretch", "tolerance", "families")
# Commonly quoted values, not measurements. Seeds' geometries depend on them: never change one.
EXAMPLES: dict[str, dict[str, Any]] = {
    "NiTi": {"a0": 3.015, "a": 2.889, "b": 4.120, "c": 4.622, "beta": 96.8},
    # 0.9178 along [100], 1.0619 along [011] and 1.0230 along [0-11]
    "CuAlNi": {"stretch": [[0.9178, 0, 0], [0, 1.04245, 0.01945], [0, 0.01945, 1.04245]]},
    "steel": {"a0": 3.56, "a": 2.8598},
    "Ti-20Nb": {"a0": 3.28505, "a": 3.1257, "b": 4.8704, "c": 4.6456},
    "CuZnAl": {"structure": "18R", "a0": 5.996, "a": 4.553, "b": 5.452, "c": 38.977, "beta": 87.5},
    "NiMnGa": {"structure": "10M", "a0": 5.832, "a": 4.228, "b": 5.575, "c": 4.206, "beta": 90.32},
    "FePd": {"a0": 3.756, "a": 3.86, "c": 3.636},
}
USUAL_SWELLING = 0.05
MOST_TOLERANCE = 0.02
_SYSTEMS = {1: "cubic", 3: "tetragonal", 4: "trigonal", 6: "orthorhombic", 12: "monoclinic"}


class Alloy(Displayed):
    """The crystallography of one transformation. Vectors are in the axes of the cubic austenite.

    `nucleation.alloy` makes one, and `simulate` takes it as `habits`.

    Attributes:
        name: The alloy's name, as it is printed.
        correspondence: How the lattice or the stretch was read, in words.
        variants: The stretch tensors of the martensite's variants.
        stretches: The three principal stretches, from the smallest to the largest (dimensionless).
        middle_stretch: The middle principal stretch, λ₂. If it is 1, a single variant fits the
            austenite without twins.
        middle_distance: How far the input's middle stretch is from 1, before any adjustment.
        middle_uncertainty: How far the input's rounding or stated errors can move the middle
            stretch.
        adjusted: Whether `tolerance` set the middle stretch to 1. All other attributes then
            describe the adjusted stretch.
        volume_change: The relative change of volume on transforming.
        twins: The twins between pairs of variants.
        cofactor_conditions: The cofactor conditions of supercompatibility, with a row for each
            twin: CC1 and CC2, which should be 0, and CC3, which should not be negative.
        families: The numbers, in the printed table, of the families of habit planes that are kept.
        habits: The habit-plane variants of the families that are kept.
        normals: The unit normal of the habit plane, with a row for each habit-plane variant.
        shape_strains: The vector b of the mean deformation 1 + b ⊗ normal, with a row for each
            habit-plane variant (dimensionless).
        twin_fractions: The volume fraction of the twin in the plate, for each habit-plane variant.
    """

    def __init__(
        self,
        name: str,
        reading: CheckedStretch,
        tolerance: float = 0.0,
        families: int | str | Sequence[int] | None = None,
    ) -> None:
        self.name, self.correspondence = name, reading.correspondence
        self.variants = compatibility.variants_of(reading.stretch)
        self.middle_distance = abs(float(np.linalg.eigvalsh(self.variants[0])[1]) - 1)
        self.middle_uncertainty = reading.uncertainty
        self.adjusted = ROUNDING < self.middle_distance <= tolerance + ROUNDING
        if self.adjusted:
            compatible = compatibility.made_compatible(self.variants[0])
            self.variants = compatibility.variants_of(compatible)
        self.stretches = np.linalg.eigvalsh(self.variants[0])
        self.middle_stretch = float(self.stretches[1])
        self.volume_change = determinant(self.variants[0]) - 1
        self.twins = compatibility.twins_of(self.variants)
        self.cofactor_conditions = _vectors(
            [compatibility.cofactor_conditions(self.variants[t.variant], t) for t in self.twins]
        )
        self.habits = compatibility.habits_from(self.variants, self.twins)
        self._families = habit_families(self.habits)
        self.families = list(range(1, len(self._families) + 1))
        if families is not None and self.habits:
            self.families = chosen(self._families, families)
            kept = {id(each) for number in self.families for each in self._families[number - 1]}
            self.habits = [each for each in self.habits if id(each) in kept]
        self.normals = _vectors([each.normal for each in self.habits])
        self.shape_strains = _vectors([each.shape_strain for each in self.habits])
        self.twin_fractions = np.array([each.fraction for each in self.habits])

    @property
    def reason(self) -> str | None:
        """Why there is no habit plane; None if there is one."""
        if self.habits:
            return None
        return self._obstacle() + self._near_miss()

    def _near_miss(self) -> str:
        """What to give, if the middle stretch is 1 as far as the input can tell."""
        reach = min(self.middle_uncertainty, MOST_TOLERANCE / 1.1)
        if self.adjusted or not ROUNDING < self.middle_distance <= reach + ROUNDING:
            return ""
        if not compatibility.habits_from(compatibility.made_compatible(self.variants[0])[None], []):
            return ""
        return (
            f"; the middle stretch is only {self.middle_distance:.2g} from 1, within the input's "
            f"precision of {self.middle_uncertainty:.2g}: to take it as 1, give "
            f"tolerance = {1.06 * self.middle_distance:.2g}"
        )

    def _obstacle(self) -> str:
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
            hint = "" if self._near_miss() else "; check its lattice or stretch"
            raise InputError(f"{self.name} has no habit plane: {self.reason}{hint}")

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
        screening = ("middle_distance", "middle_uncertainty", "adjusted", "families")
        return {
            **{name: getattr(self, name) for name in (*facts, *screening)},
            **{name: getattr(self, name).tolist() for name in arrays},
            "cofactor_conditions": self.cofactor_conditions.tolist(),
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
        misfit = f"{round(self.middle_stretch - 1, 13) + 0.0:+.4g}"
        precision = f"the input fixes it to ±{self.middle_uncertainty:.1g}"
        adjustment = f"the middle stretch was {self.middle_distance:.4g} from 1, and is set to 1"
        return [
            ("read as", self.correspondence),
            *([("adjusted", adjustment)] if self.adjusted else []),
            ("principal stretches", ", ".join(f"{each:.5f}" for each in self.stretches)),
            ("middle stretch - 1", f"{misfit} ({precision})"),
            *([("cofactor conditions", self._verdict())] if self.twins else []),
            ("volume change", f"{self.volume_change:+.3%}{doubt}"),
            *([("no habit plane, since", self.reason)] if self.reason else []),
        ]

    def _verdict(self) -> str:
        first, second, third = self.cofactor_conditions.T
        met = (np.abs(first) <= ROUNDING) & (np.abs(second) <= ROUNDING) & (third >= -ROUNDING)
        return (
            f"{'met' if met.any() else 'not met'}: they need a middle stretch of 1, and a twin "
            f"with CC2 = 0 and CC3 ≥ 0; the least |CC2| is {round(np.abs(second).min(), 13):.2e}"
        )

    def _table(self) -> list[tuple[object, ...]]:
        return family_rows(self.variants, self.twins, self._families, self.families)

    def __repr__(self) -> str:
        table = aligned(self._table())
        return f"{super().__repr__()}\n\n{table}".rstrip()

    def _repr_html_(self) -> str:
        return super()._repr_html_() + html_table(self._table())


def _vectors(rows: Sequence[ArrayLike]) -> np.ndarray:
    return np.reshape(np.array(rows), (-1, 3)).round(15) + 0.0


def alloy(
    name: str | None = None,
    *,
    stretch: ArrayLike | None = None,
    a0: float | str | None = None,
    a: float | str | None = None,
    b: float | str | None = None,
    c: float | str | None = None,
    alpha: float | str | None = None,
    beta: float | str | None = None,
    gamma: float | str | None = None,
    structure: str | None = None,
    axes: ArrayLike | None = None,
    tolerance: float | None = None,
    families: int | str | Sequence[int] | None = None,
) -> Alloy:
    """Compute the variants, twins and habit planes of a martensite in a cubic austenite.

    The method is the crystallographic theory of martensite, in the form of Ball and James. Give an
    example's name, or a stretch, or as many lattice parameters as the symmetry needs. A number may
    be text with its uncertainty, as in "2.889(5)".

    Args:
        name: The name of a built-in example: "NiTi", "CuAlNi", "CuZnAl", "NiMnGa", "FePd", "steel"
            or "Ti-20Nb". If a stretch or a lattice is given too, the name is only a label.
        stretch: The symmetric 3×3 stretch tensor of one variant, in the axes of the cubic
            austenite.
        a0: The lattice parameter of the cubic austenite, in any unit of length.
        a: The martensite's lattice parameter a, in the unit of a0.
        b: The martensite's lattice parameter b, in the unit of a0. Only an orthorhombic or
            monoclinic cell needs it.
        c: The martensite's lattice parameter c, in the unit of a0. A cubic cell does not need it.
        alpha: The angle between the martensite's axes b and c, in degrees. By default 90.
        beta: The angle between the martensite's axes a and c, in degrees. It is the usual
            monoclinic angle.
        gamma: The angle between the martensite's axes a and b, in degrees.
        structure: The martensite's structure, which fixes the lattice correspondence: "fct", "bct",
            "L10", "B19", "B19'", "2H", "9R", "18R", "6M", "10M", "14M", "hexagonal" or
            "rhombohedral". Without it or `axes`, the cell is recognised or refused.
        axes: The lattice correspondence, as three rows: the austenite's vectors, in units of a0,
            that become a, b and c.
        tolerance: A middle principal stretch within this distance of 1 is set to 1. It is at most
            0.02.
        families: The families of habit planes to keep: their numbers in the printed table, as in
            [1, 3] or "1-4", or "nearly untwinned" for twin fractions up to 0.1. By default all.

    Returns:
        The alloy. If it has no habit plane, its `reason` says why.

    Examples:
        >>> import nucleation
        >>> steel = nucleation.alloy(a0=3.56, a=2.8598)
        >>> len(steel.variants), len(steel.normals)
        (3, 24)
    """
    numbers = zip((*LENGTHS, *ANGLES), (a0, a, b, c, alpha, beta, gamma), strict=True)
    lattice = {key: value for key, value in numbers if value is not None}
    has_lattice = bool(lattice) or structure is not None or axes is not None
    if stretch is None and not has_lattice:
        if name is None:
            raise InputError(
                f"give an alloy's name ({', '.join(EXAMPLES)}), its lattice parameters "
                "(a0, a, b, c, beta) or its stretch"
            )
        name = check_choice("an example alloy's name", name, EXAMPLES)
        return alloy(name, **EXAMPLES[name], tolerance=tolerance, families=families)
    if stretch is not None and has_lattice:
        raise InputError("give either stretch or the lattice parameters, not both")
    if name is not None and not isinstance(name, str):
        raise InputError(f'name must be text, as in "my alloy", not a {type(name).__name__}')
    reach = 0.0 if tolerance is None else read_number("tolerance", tolerance)[0]
    check_number("tolerance", reach, 0, MOST_TOLERANCE, closed=True)
    reading = read_lattice(lattice, structure, axes) if stretch is None else read_stretch(stretch)
    return Alloy(name or "the alloy", reading, reach, families)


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
    return alloy(**keywords)
