"""Open whichever kind of saved run a path holds."""

from nucleation.files import PathLike, as_path
from nucleation.storage.folder import DEEP_RUN, STUDY
from nucleation.storage.parquet import LOG_NAME
from nucleation.storage.parts import load_parts
from nucleation.storage.runs import read_run
from processes.base.errors import InputError
from processes.log.record import Record


def load_record(path: PathLike) -> Record:
    path = as_path(path)
    if (path / DEEP_RUN).is_file():
        return load_parts(path)
    if (path / STUDY).is_file():
        raise InputError(f"{path} is a study, not one run: read its table.csv, or use load_study")
    return read_run(path / LOG_NAME if path.is_dir() else path)
