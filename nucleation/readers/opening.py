"""What all file readers share: the open file, the user's hints, and plain error messages."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from processes.base.errors import InputError


@dataclass(frozen=True)
class File:
    path: Path
    name: str  # for messages: an unpacked copy goes by the name of its archive

    def __str__(self) -> str:
        return self.name

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def start(self, count: int) -> bytes:
        with self.path.open("rb") as opened:
            return opened.read(count)


@dataclass(frozen=True)
class Hints:
    """What the user said of the file."""

    columns: list[str]  # every column that was named
    delimiter: str | None
    decimal: str | None
    header_line: int | None
    sheet: str | None
    encoding: str | None
    all_tables: bool = False  # whether a file of several tables is to list them, and choose none


def library(name: str, file: File) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"reading {file} needs {name}: in the project's folder, run pip install '.[ae]'"
        ) from None


@contextmanager
def reading_as(file: File, kind: str, program: str = "the program that wrote it") -> Iterator[None]:
    """Libraries fail on a damaged or unfamiliar file with exceptions of every type."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:80]
        raise InputError(
            f"{file} cannot be read as {kind} ({type(error).__name__}: {cause}): "
            f"export its hits as text from {program}, and give that file"
        ) from None
