"""Write files atomically: never leave half a file, and never overwrite one unless asked."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from nucleation.files.escaping import encodable
from nucleation.files.paths import PathLike, as_path, explained
from nucleation.files.renaming import clear_abandoned, rename_all, temporary_for
from processes.base.errors import InputError
from processes.base.terms import option


@dataclass
class Staged:
    """Whole files that wait for their names."""

    overwrite: bool  # for all of them, whatever each writer was told
    temporaries: dict[Path, Path] = field(default_factory=dict)  # by the name that each will take
    protected: list[Path] = field(default_factory=list)  # names at which no file may be replaced


_staged: ContextVar[Staged | None] = ContextVar("staged", default=None)


def claim(paths: Iterable[Path], overwrite: bool) -> None:
    """Make sure, before long work begins, that its files can be written."""
    for path in paths:
        with explained("write", path):
            if path.is_dir():
                raise InputError(f"{path} is a folder: give the name of a file")
            if path.exists() and not overwrite:
                raise occupied(path)
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not an ordinary file: choose another name")
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            clear_abandoned(folder)
            probe = temporary_for(folder / path.name)
            probe.touch()
            probe.unlink()


@contextmanager
def writing(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path, which takes the name `path` only once it is whole."""
    path = as_path(path)
    with together() as staged, explained("write", path):
        claim([path], overwrite or staged.overwrite)
        temporary = temporary_for(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            staged.temporaries[path] = temporary
            staged.protected += [] if overwrite else [path]
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise


@contextmanager
def together() -> Iterator[Staged]:
    """The files written in this block take their names all together, or not at all."""
    if (staged := _staged.get()) is not None:
        yield staged
        return
    with staging(overwrite=False) as staged:
        yield staged
        for path in staged.protected:
            with explained("write", path):
                if path.exists():
                    raise occupied(path)
        rename_all(staged.temporaries)


@contextmanager
def staging(overwrite: bool) -> Iterator[Staged]:
    """Hold back the files written in this block. Those that it does not rename are dropped."""
    token = _staged.set(staged := Staged(overwrite))
    try:
        yield staged
    finally:
        _staged.reset(token)
        for temporary in staged.temporaries.values():
            with suppress(OSError):
                temporary.unlink()


def write_text(path: PathLike, text: str, overwrite: bool = False) -> None:
    write_bytes(path, f"{encodable(text)}\n".encode(), overwrite)


def write_bytes(path: PathLike, content: bytes, overwrite: bool = False) -> None:
    with writing(path, overwrite) as temporary:
        temporary.write_bytes(content)


def occupied(path: Path) -> InputError:
    return InputError(
        f"{path} exists already: choose another name, or ask to overwrite it "
        f"({option('overwrite', True)})"
    )
