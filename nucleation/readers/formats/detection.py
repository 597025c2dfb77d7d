"""Detect a file's format from its content, and unpack it if it is compressed."""

import bz2
import gzip
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO, TypeVar

from nucleation.readers.formats import binary, instruments
from nucleation.readers.opening import File, Hints, reading_as
from nucleation.readers.sheet import SeveralTablesError, Sheet
from nucleation.readers.text.lines import read_text_table
from processes.base.errors import InputError, check_choice
from processes.base.terms import option

Found = TypeVar("Found")
Reader = Callable[[File, Hints], Sheet]
# Each by a pattern for the file's first bytes.
READERS: dict[bytes, Reader] = {
    rb"SQLite format": instruments.read_pridb,
    rb"PAR1": binary.read_parquet,
    rb"ARROW1": binary.read_feather,
    rb"\x93NUMPY": binary.read_npy,
    rb"(.{512})?\x89HDF": binary.read_hdf5,  # MATLAB 7.3 puts its own header first
    rb"MATLAB 5": binary.read_matlab,
}
BY_ENDING: dict[str, Reader] = {".pridb": instruments.read_pridb, ".dta": instruments.read_dta}
COMPRESSIONS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
NOT_READ = {
    rb"\s*<(!(?i:doctype) html|html|table)": "a web page",
    rb"\s*<(\?xml|!--|[A-Za-z][\w:]*(\s+[\w:]+=|>\s*<))": "XML",
    rb'\s*(\[\s*)?\{\s*"|\s*\[[\s\[]*[-\d.eE+]+\s*,': "JSON",
    rb"\xd0\xcf\x11\xe0": "an old-style or encrypted workbook",
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"RIFF|fLaC|TDSm": "a recording of waveforms (WAV, FLAC or TDMS)",
    rb"CPYU?A ": "an Origin project",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive",
    rb"version https://git-lfs": "a Git LFS pointer in place of the data",
}
DEEPEST = 3  # archives within archives


def read_sheet(file: File, hints: Hints, depth: int = 0) -> Sheet:
    start = file.start(600).removeprefix(b"\xef\xbb\xbf")
    if reader := _matching(READERS, start):
        return reader(file, hints)
    if kind := _matching(NOT_READ, start):
        raise InputError(f"{file} is {kind}, which is not read: save its table as CSV")
    if start.startswith(b"PK\3\4"):
        return _read_zip(file, hints, depth)
    if start[257:262] == b"ustar":
        return _read_tar(file, hints, depth)
    if unpack := _matching(COMPRESSIONS, start):
        with reading_as(file, "a compressed file"), unpack(file.path) as content:
            return _read_unpacked(file, file.path.stem, content, hints, depth)
    return BY_ENDING.get(file.path.suffix.lower(), read_text_table)(file, hints)


def _matching(by_pattern: dict[bytes, Found], start: bytes) -> Found | None:
    return next((v for pattern, v in by_pattern.items() if re.match(pattern, start, re.S)), None)


def _read_zip(file: File, hints: Hints, depth: int) -> Sheet:
    with reading_as(file, "a zip archive"), zipfile.ZipFile(file.path) as archive:
        members = [member.filename for member in archive.filelist if not member.is_dir()]
        if "[Content_Types].xml" in members:
            return binary.read_workbook(file, hints)
        if members and all(member.endswith(".npy") for member in members):
            return binary.read_npz(file, hints)
        member, hints = _member(file, members, hints)
        with archive.open(member) as content:
            return _read_unpacked(file, member, content, hints, depth)


def _read_tar(file: File, hints: Hints, depth: int) -> Sheet:
    with reading_as(file, "a tar archive"), tarfile.open(file.path) as archive:
        member, hints = _member(file, [m.name for m in archive if m.isfile()], hints)
        content = archive.extractfile(member)
        assert content is not None
        return _read_unpacked(file, member, content, hints, depth)


def _member(file: File, members: list[str], hints: Hints) -> tuple[str, Hints]:
    """The only file of data in an archive, or the one that `sheet` names."""
    aside = re.compile(r"(?i)\.|readme|licen[cs]e").match
    members = [member for member in members if not aside(PurePosixPath(member).name)]
    if len(members) == 1 and hints.sheet != members[0]:
        return members[0], hints
    if members and hints.sheet:
        return check_choice("sheet", hints.sheet, members), replace(
            hints, sheet=None, all_tables=False
        )
    listed = (
        f" ({', '.join(members[:30])}): choose one with {option('sheet')}"
        if members
        else " of data"
    )
    raise SeveralTablesError(f"{file} holds {len(members)} files{listed}", members)


def _read_unpacked(
    file: File, member: str, content: IO[bytes] | BufferedIOBase, hints: Hints, depth: int
) -> Sheet:
    if depth == DEEPEST:
        raise InputError(f"{file} is packed many times over: unpack it, and give the table")
    with TemporaryDirectory() as folder:
        path = Path(folder, "unpacked" + "".join(PurePosixPath(member).suffixes[-2:]))
        with path.open("wb") as copy:
            while block := content.read(2**22):
                binary.check_unpacked_size(file, copy.tell() + len(block))
                copy.write(block)
        return read_sheet(File(path, file.name), hints, depth + 1)
