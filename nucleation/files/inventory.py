"""The hidden index file of an output folder, which lists its results and their files."""

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from nucleation.files.older_results import results_in
from nucleation.files.paths import explained
from nucleation.files.renaming import is_inside
from processes.base.errors import InputError

INVENTORY = ".nucleation.json"


@dataclass
class ResultFiles:
    """The files of one call. Their names start from the folder."""

    files: dict[str, str | None]  # each one's checksum; None for a file that no inventory listed
    inputs: list[str] = field(default_factory=list)  # the files of this folder that it was made of


def checksum(path: Path) -> str:
    crc = size = 0
    with explained("read", path), path.open("rb") as file:
        while block := file.read(2**20):
            crc, size = zlib.crc32(block, crc), size + len(block)
    return f"{size}:{crc:08x}"


def read_inventory(folder: Path) -> dict[str, ResultFiles]:
    """The results by their kind, without the files that have been deleted since."""
    path = folder / INVENTORY
    with explained("read", path):
        if not path.exists():
            return {kind: ResultFiles(dict.fromkeys(names)) for kind, names in results_in(folder)}
        try:
            listed = json.loads(path.read_bytes())["results"]
            results = {
                kind: ResultFiles(dict(each["files"]), [*map(str, each["inputs"])])
                for kind, each in listed.items()
            }
            if not all(is_inside(name) for each in results.values() for name in each.files):
                raise ValueError("a file lies outside the folder")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{path} is damaged: delete it, or choose another folder") from None
        for each in results.values():
            each.files = {n: crc for n, crc in each.files.items() if (folder / n).is_file()}
    return {kind: each for kind, each in results.items() if each.files}


def inventory_text(folder: Path, results: dict[str, ResultFiles]) -> str:
    listed = {}
    for kind, each in results.items():
        files = {name: crc or checksum(folder / name) for name, crc in each.files.items()}
        if files:
            listed[kind] = {"files": files, "inputs": each.inputs}
    return json.dumps({"results": listed}, indent=2)
