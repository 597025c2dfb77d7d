"""A locked output folder with a manifest, which can be resumed after a crash."""

import errno
import hashlib
import json
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nucleation.files import Json, claim, explained, read_text, to_json, write_text
from nucleation.storage.parquet import DAMAGE, VERSIONS, check_version, versioned
from processes.base.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

STUDY, DEEP_RUN, CODE = "study.json", "run.json", "code.json"
CHECKSUM = "crc32"
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)  # as NFS and Lustre may answer
# All that either kind writes, so that neither takes over a folder of the other's or of a user's.
NAMES = (
    *(STUDY, DEEP_RUN, CODE, "parts", "events", "events.parquet", "summary.json"),
    *("table.parquet", "table.csv", "summary.csv", "histograms.csv"),
    *("study.png", "pattern.png", "lengths.png"),
)


@contextmanager
def locked(folder: Path, manifest: str) -> Iterator[None]:
    claim([folder / manifest], overwrite=True)
    with explained("write", folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = _acquired(folder)
    try:
        if not (folder / manifest).exists():
            for name in (name for name in NAMES if (folder / name).exists()):
                raise InputError(
                    f"{folder / name} exists already, from other work: choose another folder"
                )
        for place in (folder, folder / "parts", folder / "events"):
            for litter in place.glob(".partial-*"):
                litter.unlink()
        yield
    finally:
        lock.release()


def _acquired(folder: Path) -> "BaseFileLock":
    """The system's lock, which dies with its holder; failing that a marker file, which does not."""
    from filelock import FileLock, SoftFileLock, Timeout

    lock = FileLock(folder / ".lock") if _can_lock(folder) else SoftFileLock(folder / ".lock-held")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"another process is writing to {folder}, or died and left a stale lock: wait for it, "
            f"or, if none is running on any node, delete {lock.lock_file} and try again"
        ) from None
    return lock


def _can_lock(folder: Path) -> bool:
    """Asked here, as versions of filelock differ in what they make of a file system's refusal."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise
            return False
    return True


def read_manifest(
    path: Path,
    keys: tuple[str, ...],
    cross_check: Callable[[dict[str, Any]], bool],
    optional: tuple[str, ...] = (),
) -> dict[str, Any]:
    """`cross_check` stands in for the checksum, which early files of format 1 lack."""
    text = read_text(path, 1e9)
    try:
        manifest = json.loads(text)
        if CHECKSUM in manifest:
            whole = manifest.pop(CHECKSUM) == _checksum(manifest)
        elif {*manifest} == {"format_version", *keys}:
            whole = manifest["format_version"] in VERSIONS and cross_check(manifest)
        else:
            check_version(path, manifest)  # a later format may be laid out in any way
            whole = False
        if not whole:
            raise ValueError("the manifest has changed")
        check_version(path, manifest)
        return {key: manifest[key] for key in (*keys, *manifest.keys() & optional)}
    except InputError:
        raise
    except (*DAMAGE, OverflowError, RecursionError):
        raise InputError(
            f"{path} is damaged, was edited or is not ours: restore it, or choose another folder"
        ) from None


def write_manifest(path: Path, content: Mapping[str, Json]) -> None:
    # A plugin's file name has to come back as it is, stray bytes included.
    manifest = json.loads(to_json(versioned(content), text=str))
    write_text(path, to_json(manifest | {CHECKSUM: _checksum(manifest)}, text=str), overwrite=True)


def _checksum(manifest: Json) -> int:
    """Of the content, so that an editor's line endings or indents do not matter."""
    return zlib.crc32(json.dumps(manifest, sort_keys=True).encode())


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _brief(value: object) -> str:
    return text if len(text := str(value)) <= 200 else f"{text[:200]}..."


def require_same(folder: Path, stored: Mapping[str, Json], asked: Mapping[str, Json]) -> None:
    for name, value in asked.items():
        if stored.get(name) != value:
            raise InputError(
                f"{folder} was begun with {name} = {_brief(stored.get(name))}, "
                f"not {_brief(value)}: give the same to resume it, or choose another folder"
            )
