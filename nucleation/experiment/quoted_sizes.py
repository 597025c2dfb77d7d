"""Message strings that hold sizes as numbers, so that the units can be added later."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self


@dataclass(frozen=True)
class Level:
    """A size in the unit of the values, such as a cut-off."""

    value: float
    digits: int = 6

    def __str__(self) -> str:
        return f"{self.value:.{self.digits}g}"

    def among(self, values: Iterable[float | None]) -> bool:
        """To the digits that are shown."""
        return any(str(Level(value, self.digits)) == str(self) for value in values if value)


class Words(str):
    """Plain text, which also keeps the levels that it quotes."""

    parts: tuple[str | Level, ...]

    @classmethod
    def of(cls, *parts: str | Level) -> Self:
        words = cls("".join(map(str, parts)))
        words.parts = tuple(piece for part in parts for piece in parts_of(part))
        return words


def parts_of(text: str | Level) -> tuple[str | Level, ...]:
    return text.parts if isinstance(text, Words) else (text,)
