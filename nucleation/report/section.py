"""What the report's sections share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nucleation.report.table import Row
from nucleation.run import Run
from nucleation.simulation import simulate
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

    def ensemble(
        self,
        stream_number: int,
        replicates: int,
        measure: Callable[[Run], dict[str, Any]],
        **keywords: Any,
    ) -> dict[str, np.ndarray]:
        """Measurements stacked by run. Ensembles with different numbers are independent."""
        seeds = (draw(draw(self.seed, stream_number), n) for n in range(self.scaled(replicates)))
        found = [measure(simulate(seed=seed, **keywords)) for seed in seeds]
        return {name: np.array([each[name] for each in found]) for name in found[0]}
