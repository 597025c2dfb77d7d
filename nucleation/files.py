"""Reading people's text, and writing without ever leaving half a file or replacing one unasked."""

import codecs
import json
import math
import os
import platform
import re
import secrets
import time
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TextIO, cast

from processes.base.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]
Json = None | bool | int | float | str | Sequence["Json"] | Mapping[str, "Json"]
_STRAY = re.compile(r"[\ud800-\udfff]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows in the West, in China, Japan, Korea and Taiwan, and in Cyrillic. The first wins a tie.
_CODE_PAGES = ("cp1252", "gb18030", "cp932", "cp949", "cp950", "cp1251")
_BLOCK, _LONGEST_LINE = 2_000_000, 20_000_000  # characters
_ABANDONED_AFTER = 24 * 3600  # seconds untouched, where we cannot ask whether the writer lives
_CROWDED = 1000  # entries, above which a folder is not listed again for every file written
_PARTIAL = re.compile(r"\.partial-(?:([0-9a-f]{8})-([0-9]{1,9})-)?[0-9a-f]{8}(?:\.[^.]*)?")
_crowded: set[Path] = set()
# Inside `together`: each whole file that waits for its name, and whether it may replace another.
_waiting: ContextVar[list[tuple[Path, Path, bool]] | None] = ContextVar("waiting", default=None)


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


def claim(paths: Iterable[Path], overwrite: bool) -> None:
    """Make sure, before long work begins, that its files can be written."""
    for path in paths:
        with explained("write", path):
            if path.is_dir():
                raise InputError(f"{path} is a folder: give the name of a file")
            if path.exists() and not overwrite:
                raise _occupied(path)
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not an ordinary file: choose another name")
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            _clear_abandoned(folder)
            probe = _temporary(folder / path.name)
            probe.touch()
            probe.unlink()


@contextmanager
def writing(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path, which takes the name `path` only once it is whole."""
    path = as_path(path)
    claim([path], overwrite)
    temporary = _temporary(path)
    with _set_of_files() as waiting, explained("write", path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            waiting.append((temporary, path, overwrite))
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise


@contextmanager
def together() -> Iterator[None]:
    """The files written in this block take their names only once all of them are whole.

    A kill can leave some of the old set or some of the new, but never files of both.
    """
    with _set_of_files() as waiting:
        token = _waiting.set(waiting)
        try:
            yield
        finally:
            _waiting.reset(token)


@contextmanager
def _set_of_files() -> Iterator[list[tuple[Path, Path, bool]]]:
    """The set that is being written, or else a new one, which is put in place at the end."""
    if (waiting := _waiting.get()) is not None:
        yield waiting
        return
    waiting = []
    try:
        yield waiting
        for _, path, overwrite in waiting:
            with explained("write", path):
                if path.exists() and not overwrite:
                    raise _occupied(path)
        for _, path, _ in waiting[1:]:  # the first is replaced in one step
            with explained("write", path):
                path.unlink(missing_ok=True)
        for temporary, path, _ in waiting:
            with explained("write", path):
                temporary.replace(path)
    finally:
        for temporary, _, _ in waiting:
            with suppress(OSError):
                temporary.unlink()


def printable(text: object) -> str:
    """One line, with control characters and the stray bytes of a file's name spelt as \\xNN."""
    return _UNPRINTABLE.sub(_spelt, re.sub(r"[\t\n\r]", " ", str(text)))


def encodable(text: str) -> str:
    """The text with only its stray bytes spelt out, since UTF-8 cannot hold them."""
    return _STRAY.sub(_spelt, text)


def _spelt(found: re.Match[str]) -> str:
    code = ord(found[0])
    code -= 0xDC00 * (0xDC80 <= code <= 0xDCFF)  # where Python keeps a byte that it cannot decode
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def to_json(content: Any, text: Callable[[str], str] = encodable) -> str:
    """Strict JSON: NumPy's numbers become plain ones, and NaN and infinity become null."""

    def plain(value: Any) -> Json:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, dict):
            return {cast(str, plain(key)): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        return value if value is None or isinstance(value, int) else text(str(value))

    return json.dumps(plain(content), indent=2)


def write_text(path: PathLike, text: str, overwrite: bool = False) -> None:
    write_bytes(path, f"{encodable(text)}\n".encode(), overwrite)


def write_bytes(path: PathLike, content: bytes, overwrite: bool = False) -> None:
    with writing(path, overwrite) as temporary:
        temporary.write_bytes(content)


def _temporary(path: Path) -> Path:
    """A fresh name beside `path`, which says who is writing."""
    writer = f"{_machine()}-{os.getpid()}"
    return path.with_name(f".partial-{writer}-{secrets.token_hex(4)}{path.suffix}")


def _clear_abandoned(folder: Path) -> None:
    """Remove what dead writers left in `folder`. Failing to is no reason to stop."""
    if folder in _crowded:
        return
    with suppress(OSError):
        names = [path.name for path in folder.iterdir()]
        if len(names) > _CROWDED:
            _crowded.add(folder)
        for found in filter(None, map(_PARTIAL.fullmatch, names)):
            with suppress(OSError):
                if _is_abandoned(folder / found[0], found[1], found[2]):
                    (folder / found[0]).unlink()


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


def _occupied(path: Path) -> InputError:
    return InputError(
        f"{path} exists already: choose another name, or ask to overwrite it "
        "(--overwrite, or overwrite=True)"
    )
