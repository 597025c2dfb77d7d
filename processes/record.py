"""All that is known of a finished run: what engines give, and what is stored."""

from dataclasses import dataclass
from typing import Any

from processes.errors import InputError
from processes.log import Log
from processes.tally import Tally


@dataclass(frozen=True)
class Record:
    provenance: dict[str, Any]
    tally: Tally
    kept: Log | None  # None for a streamed run

    @property
    def log(self) -> Log:
        if self.kept is None:
            raise InputError("this run was streamed and kept no rows: run it again without stream")
        return self.kept
