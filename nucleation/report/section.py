"""What the report's sections share."""

from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from nucleation.report.table import Row
from nucleation.studies.study import Study
from nucleation.studies.sweeping import sweep
from processes.errors import InputError
from processes.streams import draw


@dataclass
class Section:
    title: str
    text: str
    figures: dict[str, tuple[Figure, str]]  # by file name, with a caption
    rows: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class Effort:
    quick: bool
    seed: int

    def scaled(self, full: int) -> int:
        return full // 4 if self.quick else full

    def ensemble(self, number: int, replicates: int, **keywords: Any) -> Study:
        """Ensembles with different numbers are independent."""
        study = sweep(seed=draw(self.seed, number), replicates=replicates, **keywords)
        if study.failures:
            raise InputError("the run with seed {seed} failed: {error}".format(**study.failures[0]))
        return study
