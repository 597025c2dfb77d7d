"""A folder that one writer fills, and that can be resumed after any kind of death."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nucleation.files import claim, explained, read_text, to_json, write_text
from nucleation.storage import FORMAT_VERSION, check_version
from processes.errors import InputError

STUDY, DEEP_RUN = "study.json", "run.json"
# All that either kind writes, so that neither takes over a folder of the other's or of a user's.
NAMES = (
    *(STUDY, DEEP_RUN, "parts", "events", "events.parquet", "summary.json"),
    *("table.parquet", "table.csv", "summary.csv", "histograms.csv"),
    *("study.png", "pattern.png", "lengths.png"),
)


@contextmanager
def locked(folder: Path, manifest: str) -> Iterator[None]:
    """The system drops the lock when its holder dies, so none is ever stale."""
    from filelock import FileLock, Timeout

    claim([folder / manifest], overwrite=True)
    with explained("write", folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"another process is writing to {folder}: wait for it, or choose another folder"
            ) from None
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


def read_manifest(path: Path, keys: tuple[str, ...]) -> dict[str, Any]:
    text = read_text(path, 1e9)
    try:
        manifest = json.loads(text)
        check_version(path, manifest)
        return {key: manifest[key] for key in keys}
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{path} is damaged or is not ours: restore it, or choose another folder"
        ) from None


def write_manifest(path: Path, content: dict[str, Any]) -> None:
    write_text(path, to_json({"format_version": FORMAT_VERSION, **content}), overwrite=True)


def require_same(folder: Path, stored: dict[str, Any], asked: dict[str, Any]) -> None:
    for name, value in asked.items():
        if stored.get(name) != value:
            raise InputError(
                f"{folder} was begun with {name} = {stored.get(name)}, not {value}: "
                "give the same to resume it, or choose another folder"
            )
