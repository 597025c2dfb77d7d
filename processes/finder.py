"""Find active rectangles by position. Each lies in its parent, so the genealogy is the index."""

import math
from collections import defaultdict
from collections.abc import Iterator

from processes.rules import Box

SAMPLE = -1  # the parent of the first rectangles


class Finder:
    """Holds the active rectangles and their ancestors alone, so a search meets nothing dead."""

    def __init__(self) -> None:
        self._inside: dict[int, dict[int, Box]] = defaultdict(dict)
        self._parents: dict[int, int] = {}

    def __contains__(self, node: int) -> bool:
        return node == SAMPLE or node in self._parents

    def add(self, node: int, parent: int, box: Box) -> None:
        self._inside[parent][node], self._parents[node] = box, parent

    def retire(self, node: int) -> None:
        """After its split. It stays for as long as something inside it is active."""
        while node != SAMPLE and not self._inside.get(node):
            self._inside.pop(node, None)
            parent = self._parents.pop(node)
            del self._inside[parent][node]
            node = parent

    def near(self, x: float, y: float, radius: float) -> Iterator[int]:
        """The ids of those within `radius` of the point."""
        searched = [self._inside[SAMPLE]]
        while searched:
            for node, (left, bottom, width, height) in searched.pop().items():
                across = max(left - x, x - (left + width), 0.0)
                if across > radius:
                    continue
                if math.hypot(across, max(bottom - y, y - (bottom + height), 0.0)) <= radius:
                    if inside := self._inside.get(node):
                        searched.append(inside)
                    else:
                        yield node
