"""The record of a finished run, which the engines return and files store."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from processes.base.errors import AbsentError, InputError
from processes.base.settings import UNRECORDED
from processes.base.table import Table
from processes.geometries.choice import geometry_of
from processes.geometries.interface import Geometry
from processes.log.events import Log
from processes.log.tally import Tally


@dataclass(frozen=True)
class Record:
    provenance: dict[str, Any]
    tally: Tally
    kept: Log | None  # None for a streamed run
    series: Table | None = None  # what the scheduler recorded, if anything

    @property
    def parameters(self) -> dict[str, Any]:
        return keywords_in(self.provenance)

    @property
    def delta_range(self) -> tuple[float, float]:
        """The least and the greatest delta. They differ if a scheduler gave plates their own."""
        low, high = (
            self.provenance.get("delta_range") or [self.provenance["parameters"]["delta"]] * 2
        )
        return low, high

    @cached_property
    def geometry(self) -> Geometry:
        return geometry_of(self.provenance["parameters"])

    def require_whole(self, what: str) -> None:
        """Long plates meet a window more often than short ones, so it is no fair sample."""
        if "window" in self.provenance["parameters"]:
            raise InputError(f"{what} needs the whole sample, and this run is of a window alone")

    @property
    def log(self) -> Log:
        if self.kept is None:
            raise AbsentError("this run was streamed and kept no rows: run it again without stream")
        return self.kept


def keywords_in(provenance: dict[str, Any]) -> dict[str, Any]:
    """Those with which `simulate` repeats a run, or says what it lacks to do so."""
    lost = dict.fromkeys(provenance.get("unrecorded", ()), UNRECORDED)
    settings = provenance["scheduler_settings"] | lost
    keywords = provenance["parameters"] | ({"settings": settings} if settings else {})
    return json.loads(json.dumps(keywords))  # a deep copy, and a quick one
