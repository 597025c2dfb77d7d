"""The interface of every geometry. Other code uses it, and never tests for a geometry.

NumPy is imported late, as the command line imports the geometries for --help.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from processes.base.errors import InputError
from processes.base.streams import salt_of
from processes.regions.window import Window
from processes.rules import Rule

if TYPE_CHECKING:
    import numpy as np

    from processes.base.table import Table
    from processes.geometries.crystal import Crystal
    from processes.geometries.cutting import Cutter

Columns = list[tuple[str, str]]  # names and NumPy's codes of their types
Feature = Literal["rule", "p", "horizontal", "domain", "twins", "transfer operator"]
LINEAGE: Columns = [("time", "f8"), ("generation", "i4"), ("rectangle", "i8"), ("parent", "i8")]


class Cutting(NamedTuple):
    """What a run adds to its geometry, to cut it."""

    rule: Rule
    delta: float
    shortest: float
    window: Window | None
    section: Mapping[str, list] | None


class Geometry(ABC):
    """A sample's shape and its plates' directions, from checked or stored keywords.

    Those that are missing take their defaults, and nothing is worked out until it is asked for.
    """

    name: ClassVar[str]  # under which the layers above list their code for it
    piece: ClassVar[str]  # what a plate leaves, in a sentence
    default_rule: ClassVar[str]
    refusals: ClassVar[Mapping[Feature, str]]  # what has no meaning here: why, and the remedy
    told_by_sides: ClassVar[tuple[str, ...]]  # columns that are products of others
    dimension: int
    size: tuple[float, ...]  # of the box that holds the sample, from the origin
    grains: int

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._seed: int = keywords.get("seed") or 0

    def allows(self, feature: Feature) -> bool:
        return feature not in self.refusals

    def require(self, feature: Feature, asked: str) -> None:
        """`asked` names the feature as the user did."""
        if feature in self.refusals:
            raise InputError(f"{asked} {self.refusals[feature]}")

    @cached_property
    def salt(self) -> int:
        return salt_of(self._seed)

    @property
    def measure(self) -> str:
        """The log's column of what each plate transformed."""
        return "volume" if self.dimension == 3 else "area"

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.columns)

    @property
    @abstractmethod
    def columns(self) -> Columns:
        """The columns of the log, without the marks."""

    @property
    @abstractmethod
    def host_columns(self) -> Columns:
        """The columns that describe a piece."""

    @property
    @abstractmethod
    def label(self) -> str:
        """Its plates' directions, in a few words."""

    @property
    @abstractmethod
    def whole(self) -> float:
        """The sample's area or volume."""

    @property
    @abstractmethod
    def longest_plate(self) -> float:
        """The bound on a plate's length, for the whole sample, that min_length is held against."""

    @property
    @abstractmethod
    def typical_side(self) -> float:
        """The longest side of a typical piece that the sample starts as."""

    @cached_property
    def crystal(self) -> "Crystal":
        """Its grains, and the variants that each can hold."""
        return self._crystal()

    def forget_crystal(self) -> None:
        """It may take megabytes, and is made again when it is asked for."""
        vars(self).pop("crystal", None)

    @abstractmethod
    def _crystal(self) -> "Crystal": ...

    @abstractmethod
    def summarised(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """A run's keywords for a reader: those that mean something here, the bulky ones named."""

    @abstractmethod
    def reaches(self, pieces: "Table", events: "Table") -> "np.ndarray":
        """What min_length is held against, for some of the pieces that these events left."""

    @abstractmethod
    def cutter(self, cutting: Cutting) -> "Cutter":
        """Make a new cutter, for one run."""
