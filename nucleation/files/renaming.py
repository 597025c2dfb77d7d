"""Rename a set of temporary files, all or none, and delete those left by crashed processes."""

import json
import os
import platform
import re
import secrets
import time
import zlib
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path

from nucleation.files.paths import explained

_ABANDONED_AFTER = 24 * 3600  # seconds untouched, where we cannot ask whether the writer lives
_CROWDED = 1000  # entries, above which a folder is not listed again for every file written
_PARTIAL = re.compile(r"\.partial-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{8}(?:\.[^.]*)?")
_PREVIOUS = re.compile(r"\.previous-([0-9a-f]{8})-([0-9]{1,9})-[0-9a-f]{8}")
_JOURNAL = "journal.json"
_crowded: set[Path] = set()


def temporary_for(path: Path) -> Path:
    """A fresh name beside `path`, which says who is writing."""
    return path.with_name(f".partial-{_writer()}{path.suffix}")


def rename_all(new: Mapping[Path, Path], removed: Collection[Path] = ()) -> None:
    """Give each path in `new` its temporary file, and delete `removed`; or else change nothing.

    The old files wait in a hidden folder, with a journal, until all the new ones have their names.
    """
    paths = [*dict.fromkeys([*new, *removed])]
    if len(paths) <= 1 and not removed:
        for path in paths:
            with explained("write", path):
                new[path].replace(path)
        return
    folder = Path(os.path.commonpath([path.absolute().parent for path in paths]))
    previous = folder / f".previous-{_writer()}"
    try:
        with explained("write", folder):
            names = [path.absolute().relative_to(folder).as_posix() for path in paths]
            stamps = [_stamp(new[path]) if path in new else None for path in paths]
            previous.mkdir()
            with (previous / _JOURNAL).open("w") as journal:
                json.dump([*zip(names, stamps, strict=True)], journal)
                journal.flush()
                os.fsync(journal.fileno())
        for number, path in enumerate(paths):
            with explained("write", path), suppress(FileNotFoundError):
                path.replace(previous / str(number))
        for path, temporary in new.items():
            with explained("write", path):
                temporary.replace(path)
        with explained("write", folder):
            (previous / _JOURNAL).unlink()  # from here on, the new files stand
    finally:
        with suppress(OSError):  # the next writer tries again
            _despite_interrupts(lambda: _settle(previous))


def _despite_interrupts(finish: Callable[[], None]) -> None:
    try:
        finish()
    except KeyboardInterrupt:
        _despite_interrupts(finish)
        raise


def _settle(previous: Path) -> None:
    """Put the old files back if the journal is still there, or else delete them. May be redone."""
    journal, folder = previous / _JOURNAL, previous.parent
    if journal.exists():
        entries = []
        with suppress(ValueError):  # no file was moved before the journal was whole
            entries = json.loads(journal.read_bytes())
        if not all(is_inside(name) for name, _ in entries):
            return
        for name, stamp in entries:
            if stamp and stamp == _stamp(folder / name):
                (folder / name).unlink()
        for number, (name, _) in enumerate(entries):
            if os.path.lexists(previous / str(number)) and not os.path.lexists(folder / name):
                (previous / str(number)).replace(folder / name)
        if any(file != journal for file in previous.iterdir()):
            return  # someone has taken an old file's name, so both files are kept
    for file in [*previous.iterdir()]:
        file.unlink()
    previous.rmdir()


def is_inside(name: str) -> bool:
    """Whether a name that a folder's own file lists stays within that folder."""
    return bool(name) and not Path(name).anchor and ".." not in Path(name).parts


def _stamp(path: Path) -> list[int] | None:
    """What tells a file from another, and survives renaming."""
    with suppress(FileNotFoundError):
        status = path.lstat()
        return [status.st_ino, status.st_size, status.st_mtime_ns]
    return None


def clear_abandoned(folder: Path) -> None:
    """Undo what dead writers left half done in `folder`. Failing to is no reason to stop."""
    with suppress(OSError):
        names = [] if folder in _crowded else [path.name for path in folder.iterdir()]
        if len(names) > _CROWDED:
            _crowded.add(folder)
        for pattern, clear in ((_PREVIOUS, _settle), (_PARTIAL, Path.unlink)):
            for found in filter(None, map(pattern.fullmatch, names)):
                with suppress(OSError):
                    if _is_abandoned(folder / found[0], found[1], found[2]):
                        clear(folder / found[0])


def _writer() -> str:
    return f"{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"


def _is_abandoned(file: Path, machine: str | None, process: str | None) -> bool:
    import psutil

    if process and machine == _machine() and not psutil.pid_exists(int(process)):
        return True
    return time.time() - file.stat().st_mtime > _ABANDONED_AFTER


@cache
def _machine() -> str:
    """Where a process number means one thing: containers may share a host's name."""
    namespace = ""
    with suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(os.fsencode(platform.node() + namespace)):08x}"
