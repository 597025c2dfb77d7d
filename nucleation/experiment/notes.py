"""The remarks, guesses and warnings of a result. Programs read their `code`, not their words."""

from collections.abc import Iterable, Mapping
from typing import Literal

from nucleation.experiment.quoted_sizes import Words
from nucleation.files import Json
from processes.base.errors import InputError
from processes.base.terms import option

Kind = Literal["remark", "guess", "warning"]
# The parts of a result that a warning can put in doubt. "legs" is their start, peak and finish.
Part = Literal["sizes", "timing", "legs", "hysteresis", "parameters"]


class Note(Words):
    """A sentence about a result, with a code that programs can rely on. It is also a string.

    Attributes:
        code: The kind of finding, such as "gain-step". The wording may change, the code does not.
        kind: A "remark" states a fact, a "guess" states what was assumed where the input was
            silent, and a "warning" says that some numbers may be wrong.
        doubts: The parts of the result that a warning puts in doubt: "sizes", "timing", "legs",
            "hysteresis" or "parameters".
        values: The numbers and names that the sentence quotes, by name.
    """

    code: str
    kind: Kind
    doubts: tuple[Part, ...]
    values: Mapping[str, Json]

    @property
    def text(self) -> str:
        """The sentence, as a plain string."""
        return str.__str__(self)

    def reworded(self, text: str) -> "Note":
        """Put the same note in other words.

        Args:
            text: The new sentence.

        Returns:
            A note with this one's code and values.
        """
        return _note(self.kind, self.code, text, self.doubts, self.values)

    def to_dict(self) -> dict[str, Json]:
        """The note, for JSON.

        Returns:
            Its `code`, `text`, `doubts` and `values`.
        """
        values = dict(self.values)
        return {"code": self.code, "text": self.text, "doubts": [*self.doubts], "values": values}


def _note(
    kind: Kind, code: str, text: str, doubts: Iterable[Part], values: Mapping[str, Json]
) -> Note:
    note = Note.of(text)
    note.kind, note.code, note.doubts, note.values = kind, code, tuple(doubts), values
    return note


def remark(code: str, text: str, /, **values: Json) -> Note:
    return _note("remark", code, text, (), values)


def guess(code: str, text: str, /, **values: Json) -> Note:
    """The text must name the option that settles the guess."""
    return _note("guess", code, text, (), values)


def warning(code: str, text: str, /, doubts: Iterable[Part], **values: Json) -> Note:
    return _note("warning", code, text, doubts, values)


def warnings_among(notes: Iterable[Note], doubting: Part | None = None) -> list[Note]:
    return [n for n in notes if n.kind == "warning" and (not doubting or doubting in n.doubts)]


def refuse_doubtful(source: str, notes: Iterable[Note]) -> None:
    """What `strict` does: every guess and every warning is an error."""
    if doubtful := [f"[{note.code}] {note}" for note in notes if note.kind != "remark"]:
        raise InputError(
            f"{source} is refused, as {option('strict', True)} allows no guess or warning: "
            + "; ".join(doubtful)
        )
