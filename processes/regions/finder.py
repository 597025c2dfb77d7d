"""Find active pieces of austenite by position, using the genealogy as a spatial index."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Protocol

SAMPLE = -1  # the parent of the first pieces
Point = tuple[float, ...]


class Bound(Protocol):
    """A simple region that holds a piece."""

    def meets(self, point: Point, radius: float) -> bool: ...


class Finder:
    """Holds the active pieces and their ancestors alone, so a search meets nothing dead."""

    def __init__(self) -> None:
        self._inside: dict[int, dict[int, Bound]] = defaultdict(dict)
        self._parents: dict[int, int] = {}

    def add(self, node: int, parent: int, bound: Bound) -> None:
        self._inside[parent][node], self._parents[node] = bound, parent

    def retire(self, node: int) -> None:
        """After its split. It stays for as long as something inside it is active."""
        while node != SAMPLE and not self._inside.get(node):
            self._inside.pop(node, None)
            parent = self._parents.pop(node)
            del self._inside[parent][node]
            node = parent

    def near(self, point: Point, radius: float) -> Iterator[int]:
        """The ids of those whose bound, and all their ancestors', is within the radius."""
        searched = [self._inside[SAMPLE]]
        while searched:
            for node, bound in searched.pop().items():
                if bound.meets(point, radius):
                    if inside := self._inside.get(node):
                        searched.append(inside)
                    else:
                        yield node
