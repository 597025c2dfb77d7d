"""The keywords that decide a run. Each is declared here alone.

`simulate`, the command line, scenario files, sweeps and stored runs all follow this declaration.
"""

import math
import secrets
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from processes.base.errors import InputError, check_choice, check_number, check_whole
from processes.base.keywords import Check, check_fields, keyword, keywords_of
from processes.base.settings import check_settings
from processes.geometries.choice import CRYSTAL, geometry_of
from processes.geometries.habits import MOST_GRAINS, check_array, check_habits, dimension_of
from processes.geometries.interface import Cutting, Geometry
from processes.regions.domain import (
    LARGEST_ASPECT,
    LARGEST_SIDE,
    SMALLEST_SIDE,
    check_domain,
    extent_of,
)
from processes.regions.window import Window, check_window
from processes.rules import RULES, RULES_IN_WORDS, Box, Rule

if TYPE_CHECKING:
    from processes.base.table import Table
    from processes.geometries.cutting import Cutter

MOST_EVENTS = 10**13
MOST_GENERATIONS = 10**6
ANGLE_UNITS = ("degrees", "radians", "rodrigues")
LARGEST_CELL_ASPECT = 1e4
SMALLEST_DELTA = 1e-9  # or else 0: a plate must be told from rounding error


def new_seed() -> int:
    return secrets.randbits(48)  # short enough to survive JSON and spreadsheets


def check_delta(name: str, value: object) -> float:
    delta = check_number(name, value, 0, 1, closed=True)
    if delta == 1 or 0 < delta < SMALLEST_DELTA:
        raise InputError(f"delta must be 0, or from {SMALLEST_DELTA:g} to below 1, not {delta:g}")
    return delta


def _rule(name: str, value: object) -> object:
    return value if callable(value) else check_choice(name, value, RULES)


def _stop(help: str, check: Check) -> Any:
    return keyword(None, help, check, group="stop")


_side = partial(check_number, low=SMALLEST_SIDE, high=LARGEST_SIDE, closed=True)
_share = partial(check_number, low=0, high=1)
_positive = partial(check_number, low=0)


@dataclass(frozen=True)
class Parameters:
    model: str = keyword(
        "B",
        "The model (scheduler) that decides when each plate forms: A (all pieces at once), B (at "
        "random, in proportion to area), cooling, elastic, largest-first, or your own as a "
        "plugin's name, module:name or file.py:name.",
        kind="code",
    )
    delta: float = keyword(0.05, "A plate's thickness over its length; 0 for lines.", check_delta)
    p: float = keyword(0.5, "The probability that a plate is horizontal.", _share)
    rule: str | Rule = keyword(
        "tile",
        f"{RULES_IN_WORDS} Give your own rule as file.py:function.",
        _rule,
        kind="code",
    )
    seed: int = keyword(
        None,
        "Random seed, which fixes the result.  [default: drawn at random, and recorded]",
        partial(check_whole, low=0, high=2**63 - 1),
    )
    width: float = keyword(
        1.0, "The sample's width. All lengths are in the same unit as this.", _side
    )
    height: float = keyword(1.0, "The sample's height, in the unit of its width.", _side)
    min_length: float | None = _stop(
        "Go on until every plate of at least this length has formed, in the unit of the sample's "
        "width. Some shorter ones form too.  [default: 0.01, if no other stop is given]",
        _positive,
    )
    max_events: int | None = _stop(
        "Stop after this many plates.", partial(check_whole, low=1, high=MOST_EVENTS)
    )
    generations: int | None = _stop(
        "Stop after this many generations: a plate's pieces are one generation younger than the "
        "piece that it split.",
        partial(check_whole, low=1, high=MOST_GENERATIONS),
    )
    max_time: float | None = _stop("Stop at this time, on the model's own clock.", _positive)
    coverage: float | None = _stop("Stop once this fraction of the sample is martensite.", _share)
    domain: tuple[Box, ...] | None = keyword(
        None,
        "Build the sample from several rectangles, each given as x, y, width, height.",
        check_domain,
        kind="rectangles",
    )
    habits: int | dict[str, Any] | None = keyword(
        None,
        "The habit planes on which plates may lie, in place of horizontal and vertical: an "
        'alloy\'s name or file, a family of planes such as "{2 11 12}", a number of directions '
        "in the plane, or normals.",
        check_habits,
        kind="array",
    )
    grains: int | None = keyword(
        None,
        "The number of grains in the sample, which are Voronoi cells.",
        partial(check_whole, low=1, high=MOST_GRAINS),
    )
    orientations: list | None = keyword(
        None,
        "The crystal orientation of each grain: Euler angles (Bunge), rotation matrices, a file "
        "with a table of them, or a wire's texture along x, such as 'fibre <111> 10' with its "
        "spread in degrees.  [default: random]",
        check_array,
        kind="array",
    )
    angle_unit: str | None = keyword(
        None,
        "The unit of the grains' orientations: degrees, radians, or rodrigues for Rodrigues "
        "vectors.  [default: a table's own, or degrees]",
        partial(check_choice, choices=ANGLE_UNITS),
        kind="text",
    )
    stress: float | list | None = keyword(
        None,
        "An applied stress, which makes a variant likelier by the factor exp(work done). It has no "
        "unit: with shape strains near 0.1, a stress of 10 is a mild bias and 100 a strong one. "
        'Give a tension along x, or a matrix in quotes, as in "30,0,0;0,-30,0;0,0,0".',
        check_array,
        kind="array",
    )
    depth: float | None = keyword(
        None, "The sample's depth, in three dimensions.  [default: 1]", _side
    )
    window: Window | None = keyword(
        None,
        "Simulate only the plates that meet this part of the sample, which allows a deep zoom.",
        check_window,
        kind="window",
    )
    section: dict[str, Any] | None = keyword(
        None,
        "The plane in which the window lies, in three dimensions: its z, or a normal and an "
        "offset.  [default: the middle]",
        kind="array",
    )
    settings: dict[str, Any] | None = keyword(
        None,
        "A parameter of the model itself, such as trigger=0.3 for cooling.",
        check_settings,
        kind="settings",
    )

    def __post_init__(self) -> None:
        check_fields(self)
        if self.seed is None:
            object.__setattr__(self, "seed", new_seed())
        if self.domain:
            self._take_extent_of(self.domain)
        if self.orientations is not None:
            self._settle_orientations()
        elif self.angle_unit:
            raise InputError("angle_unit is the unit of orientations: give those, or leave it out")
        if any(getattr(self, name) is not None for name in CRYSTAL):
            self._settle_crystal()
        self._require_meaning()
        if all(getattr(self, stop) is None for stop in STOPS):
            left, right, bottom, top = self.window or (0, 1, 0, 1)
            object.__setattr__(self, "min_length", 1e-2 * max(right - left, top - bottom))
        if self.window and (self.max_events or self.coverage):
            raise InputError(
                "max_events and coverage depend on the whole run, which a window does not make: "
                "stop it by min_length, generations or max_time"
            )
        if self.delta == 0 and not (self.max_events or self.generations or self.max_time):
            raise InputError(
                "with delta 0 nothing is ever covered, and the lines of one direction never get "
                "shorter, so min_length and coverage cannot end the run: "
                "add max_events, generations or max_time"
            )
        if max(self.width / self.height, self.height / self.width) > LARGEST_ASPECT:
            raise InputError(
                f"width {self.width:g} and height {self.height:g} may differ by a factor of "
                f"{LARGEST_ASPECT:g} at most"
            )

    def _take_extent_of(self, domain: tuple[Box, ...]) -> None:
        for name, side in zip(("width", "height"), extent_of(domain), strict=True):
            if getattr(self, name) not in (side, getattr(Parameters, name)):
                raise InputError(f"the domain sets the sample's {name}, to {side:g}: leave it out")
            object.__setattr__(self, name, side)

    def _settle_orientations(self) -> None:
        """They are kept and stored with an entry for each grain, and with angles in degrees."""
        from processes.geometries.cells.orientations import (
            from_rodrigues,
            in_degrees,
            is_one_matrix,
        )

        if self.angle_unit == "rodrigues" and self.orientations is not None:
            object.__setattr__(self, "orientations", from_rodrigues(self.orientations))
            object.__setattr__(self, "angle_unit", "degrees")
            return
        # Stored runs state their grains, so three rows that were run as angles stay angles.
        if self.grains in (None, 1) and is_one_matrix(self.orientations, self.dimension):
            object.__setattr__(self, "orientations", [self.orientations])
        if self.angle_unit == "radians" and self.orientations is not None:
            object.__setattr__(self, "orientations", in_degrees(self.orientations))
            object.__setattr__(self, "angle_unit", "degrees")

    def _require_meaning(self) -> None:
        geometry = self.geometry
        if self.rule != geometry.default_rule:
            geometry.require("rule", f"rule {self.rule}")
        if self.p != Parameters.p:
            geometry.require("p", "p")
        if self.domain:
            geometry.require("domain", "a domain")
        if self.orientations is not None or self.stress is not None:
            _ = geometry.crystal  # which checks them

    def _settle_crystal(self) -> None:
        if self.depth and self.dimension == 2:
            raise InputError("depth needs habits with three components")
        given = len(self.orientations) if isinstance(self.orientations, list) else 1
        object.__setattr__(self, "habits", self.habits or 2)
        object.__setattr__(
            self, "grains", self.grains or check_whole("grains", given, 1, MOST_GRAINS)
        )
        if self.dimension == 3:
            object.__setattr__(self, "depth", self.depth or 1.0)
        sides = self.width, self.height, self.depth or self.width
        if max(sides) > LARGEST_CELL_ASPECT * min(sides):
            raise InputError(
                f"with habits, the sample's sides may differ {LARGEST_CELL_ASPECT:g}-fold at most"
            )

    def stored(self) -> dict[str, Any]:
        """The keywords as JSON keeps them. The settings are recorded with the scheduler's state.

        Studies and parts are named after this, so later keywords are left out while unused.
        """
        stored = {name: getattr(self, name) for name in FIRST_KEYWORDS} | {"rule": str(self.rule)}
        stored |= {name: getattr(self, name) for name in CRYSTAL if getattr(self, name) is not None}
        stored |= {"window": [*self.window]} if self.window else {}
        stored |= {"section": self.section} if self.section else {}
        return stored | ({"domain": [*map(list, self.domain)]} if self.domain else {})

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Parameters":
        """A user's rule is not loaded, since that would run code: the default stands in."""
        return cls(**{k: v for k, v in stored.items() if k != "rule" or v in RULES})

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(vars(self))

    def cutter(self) -> "Cutter":
        """A new one, for one run."""
        rule = RULES[self.rule] if isinstance(self.rule, str) else self.rule
        cutting = Cutting(rule, self.delta, self.shortest, self.window, self.section)
        return self.geometry.cutter(cutting)

    def first_pieces(self) -> "Table":
        """The sample before any event."""
        cutter = self.cutter()
        return cutter.table_of(cutter.roots)

    @cached_property
    def followed(self) -> float:
        """The area or volume of which the covered fraction is a share."""
        if not self.window:
            return self.geometry.whole
        if area := self.cutter().area_in_view:
            return area
        edges = " ".join(f"{edge:g}" for edge in self.window)
        raise InputError(f"window {edges} misses the sample: give left, right, bottom and top")

    @property
    def dimension(self) -> int:
        return dimension_of(self.habits)

    @property
    def shortest(self) -> float:
        """A rectangle whose longer side is below this is frozen."""
        return self.min_length or 0.0

    @property
    def last_generation(self) -> float:
        return self.generations or math.inf


STOPS = tuple(keywords_of(Parameters, "stop"))
FIRST_KEYWORDS = ("model", "delta", "p", "rule", "seed", "width", "height", *STOPS)
AXES = tuple(
    name for name in keywords_of(Parameters) if name not in ("seed", "window", "section")
)  # what a sweep can vary
