"""Read a text file, and detect its encoding."""

import codecs
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from nucleation.files.paths import PathLike, explained, readable
from processes.base.errors import InputError, TooLargeError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows in the West, in China, Japan, Korea and Taiwan, and in Cyrillic. The first wins a tie.
_CODE_PAGES = ("cp1252", "gb18030", "cp932", "cp949", "cp950", "cp1251")
_BLOCK, _LONGEST_LINE = 2_000_000, 20_000_000  # characters


def read_text(path: PathLike, most_bytes: float) -> str:
    """The file's text, whichever usual encoding and line ending it was saved with."""
    path = readable(path, most_bytes)
    return "".join(text_blocks(path, encoding_of(path), str(path)))


def encoding_of(path: Path, expected: Collection[str] = ()) -> str:
    """What the file's start shows. Code pages differ only in which `expected` words they spell."""
    with explained("read", path), path.open("rb") as file:
        head = file.read(200_000)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:400:2], "utf-16-le"), (head[:400:2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return encoding
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(head)
        return "utf-8"

    def words_spelt(encoding: str) -> int:
        text = head.decode(encoding, "replace").lower()
        return sum(word.lower() in text for word in expected if not word.isascii())

    return max(_CODE_PAGES, key=words_spelt)


def text_blocks(path: Path, encoding: str, name: str) -> Iterator[str]:
    """The text in blocks of whole lines, which end in \\n whatever they were saved with."""
    with explained("read", path), _opened(path, encoding) as file:
        try:
            while block := file.read(_BLOCK):
                block += (rest := file.readline(_LONGEST_LINE))
                if len(rest) == _LONGEST_LINE:
                    raise TooLargeError(f"{name} has a line of over 20 MB: save it in rows")
                if not block.endswith("\n"):  # the end, which old programs pad
                    block = block.rstrip("\x00\x1a")
                if "\x00" in block:
                    raise UnicodeError
                yield block.replace("\ufeff", "")
        except UnicodeError:
            raise InputError(
                f"{name} is not a text file, or is damaged: save it again as UTF-8 text"
            ) from None


def _opened(path: Path, encoding: str) -> TextIO:
    try:
        # A stray byte becomes U+FFFD, which no number contains.
        return path.open(encoding=encoding, errors="replace")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{encoding!r} is no text encoding: give one such as utf-8, cp1252, gbk or shift_jis"
        ) from None
