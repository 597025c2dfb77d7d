"""Load a saved run from a path, which may be one file or a folder of parts."""

from pathlib import Path

from nucleation.files import PathLike, as_path
from nucleation.storage.folder import DEEP_RUN, STUDY
from nucleation.storage.parquet import LOG_NAME
from nucleation.storage.parts import load_parts
from nucleation.storage.runs import read_run
from processes.base.errors import InputError
from processes.log.record import Record

CYCLE_NAME = "cycle.parquet"


def file_in(path: PathLike) -> Path | None:
    """The one file of a run or a cycle; None for a run in parts."""
    path = as_path(path)
    if (path / DEEP_RUN).is_file():
        return None
    if (path / STUDY).is_file():
        raise InputError(f"{path} is a study, not one run: read its table.csv, or use load_study")
    if not path.is_dir():
        return path
    cycled = (path / CYCLE_NAME).exists() and not (path / LOG_NAME).exists()
    return path / (CYCLE_NAME if cycled else LOG_NAME)


def load_record(path: PathLike) -> Record:
    """Of a cycle, that of its run."""
    file = file_in(path)
    return load_parts(as_path(path)) if file is None else read_run(file)
