"""Save a result in a folder atomically: it holds the whole old result or the whole new one."""

import logging
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from nucleation.files.atomic import claim, occupied, staging, write_bytes, write_text
from nucleation.files.escaping import printable, to_json
from nucleation.files.inventory import (
    INVENTORY,
    ResultFiles,
    checksum,
    inventory_text,
    read_inventory,
)
from nucleation.files.paths import PathLike, as_path, explained
from nucleation.files.renaming import rename_all
from processes.base.errors import InputError

Writer = Callable[[Path], object]  # writes the file at a path through `writing`
logger = logging.getLogger("nucleation")


def text_writer(text: str) -> Writer:
    return lambda path: write_text(path, text)


def bytes_writer(content: bytes) -> Writer:
    return lambda path: write_bytes(path, content)


def json_writer(content: object) -> Writer:
    return text_writer(to_json(content))


class ResultFolder:
    """The folder in which one result is saved.

    The new result replaces, whole, every earlier one that is of its kind or has one of its file
    names. Results that were made from the replaced files go too. All other files stay.

    Args:
        path: The folder, which need not exist.
        kind: The kind of result, such as "run" or "fit".
        overwrite: Whether earlier results may be replaced.
        inputs: What the result is made from. Paths among them are never touched; a folder stands
            for the saved run in it.
        adding: Replace only the files that are written, as a new picture of a result does.
    """

    def __init__(
        self,
        path: PathLike,
        kind: str,
        *,
        overwrite: bool = False,
        inputs: Iterable[object] = (),
        adding: bool = False,
    ) -> None:
        self.path, self._kind = as_path(path), kind
        self._overwrite, self._adding = overwrite, adding
        self._sources = [*inputs]
        self._inputs: list[str] = []

    def _names_of(self, source: object) -> list[str]:
        """The names that an input has in this folder."""
        if isinstance(source, str | os.PathLike):
            with suppress(OSError, ValueError, RuntimeError):  # it is no path, or lies elsewhere
                path, folder = Path(source).expanduser().resolve(), self.path.resolve()
                files = path.glob("[!.]*.parquet") if path.is_dir() else [path]
                return [file.relative_to(folder).as_posix() for file in files if file.is_file()]
        return []

    def claim(self, names: Collection[str]) -> None:
        """Make sure, before long work begins, that files of these names can be saved."""
        self._inputs = [name for each in self._sources for name in self._names_of(each)]
        claim([self.path / name for name in names], overwrite=True)
        self._replaced(read_inventory(self.path), names)

    def save(self, writers: Mapping[str, Writer]) -> list[Path]:
        """Write the files, and only then put them in the place of the old ones.

        Args:
            writers: The function that writes each file, by the file's name. It needs no
                `overwrite`.

        Returns:
            The paths written.
        """
        self.claim(writers)
        with staging(overwrite=True) as staged:
            for name, write in writers.items():
                write(self.path / name)
            written = [*staged.temporaries]
            new = {self._name(path): checksum(staged.temporaries[path]) for path in written}
            with _locked(self.path):
                results = read_inventory(self.path)  # another command may have written meanwhile
                old = self._take_out(results, new)
                removed = [name for name, crc in old.items() if self._is_ours(name, crc)]
                self._enter(results, new)
                if results:
                    write_text(self.path / INVENTORY, inventory_text(self.path, results))
                rename_all(staged.temporaries, [self.path / name for name in removed])
        for names, notice in (
            (removed, "Removed from %s, as part of the earlier result: %s."),
            (old.keys() - removed, "Left in %s from the earlier result, as edited or read: %s."),
        ):
            if names:
                logger.warning(notice, printable(self.path), printable(", ".join(sorted(names))))
        return written

    def _name(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()

    def _is_ours(self, name: str, crc: str | None) -> bool:
        path = self.path / name
        return name not in self._inputs and not path.is_symlink() and crc in (None, checksum(path))

    def _replaced(self, results: dict[str, ResultFiles], names: Collection[str]) -> list[str]:
        """The kinds of the results that must make way. Refuses if they, or other files, may not."""
        listed = {name: crc for each in results.values() for name, crc in each.files.items()}
        kinds = [
            kind
            for kind, each in results.items()
            if not self._adding and (kind == self._kind or each.files.keys() & names)
        ]
        with explained("write", self.path):
            taken = [name for name in names if os.path.lexists(self.path / name)]
        touched = [*taken, *(name for kind in kinds for name in results[kind].files)]
        for name in (name for name in touched if name in self._inputs):
            raise InputError(
                f"{self.path / name} is an input, and the new result would replace it: choose "
                "another folder"
            )
        for name in taken:
            if not (self._is_ours(name, listed[name]) if name in listed else self._adding):
                cause = "has been edited" if name in listed else "is no file of an earlier result"
                raise InputError(
                    f"{self.path / name} exists already and {cause}, so it is never overwritten: "
                    "move it, or choose another folder"
                )
        if touched and not self._overwrite:
            raise occupied(self.path / touched[0])
        return kinds

    def _take_out(
        self, results: dict[str, ResultFiles], new: dict[str, str]
    ) -> dict[str, str | None]:
        """Drop the replaced results, and those made from them. Returns their files to delete."""
        old: dict[str, str | None] = {}
        kinds = self._replaced(results, new)
        while kinds:
            for kind in kinds:
                old |= results.pop(kind).files
            changed = {name for name, crc in old.items() if name not in new or new[name] != crc}
            kinds = [
                kind
                for kind, each in results.items()
                if changed & {*each.inputs} and not each.files.keys() & self._inputs
            ]
        kept = {name for each in results.values() for name in each.files}
        return {name: crc for name, crc in old.items() if name not in new and name not in kept}

    def _enter(self, results: dict[str, ResultFiles], new: dict[str, str]) -> None:
        """List the new files. An added file stays with the result whose file it replaces."""
        own: dict[str, str | None] = dict(new)
        for each in results.values():
            each.files |= {name: own.pop(name) for name in each.files.keys() & own.keys()}
        if own and (self._inputs or not self._adding):
            earlier = results.get(self._kind, ResultFiles({}))
            inputs = sorted({*earlier.inputs, *self._inputs})
            results[self._kind] = ResultFiles(earlier.files | own, inputs)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Commands that finish at once take turns, where the system can lock a folder."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                fcntl.flock(handle, fcntl.LOCK_EX)
        yield
