"""Check the paths that users give, and turn operating-system errors into plain messages."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from processes.base.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"path must be a file name, not {path!r}")
    return Path(path).expanduser()


@contextmanager
def explained(verb: str, path: Path) -> Iterator[None]:
    """Turn the system's refusal into one line."""
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else " ".join(str(error).split())
        raise InputError(f"cannot {verb} {path}: {reason}; check the path and the disk") from None


def readable(path: PathLike, most_bytes: float = math.inf) -> Path:
    path = as_path(path)
    with explained("read", path):
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file: give the name of a file")
        path.open("rb").close()
    if size > most_bytes:
        raise TooLargeError(
            f"{path} has {size / 1e6:,.0f} MB, and the limit for this kind of file is "
            f"{most_bytes / 1e6:,.0f} MB: check that it is the right file, or split it"
        )
    return path
