"""Pack a run's model and parameters into the form that the numba kernels take."""

import math
import sys
from dataclasses import dataclass, replace

import numpy as np

from processes import cooling
from processes.base.errors import UncompilableError
from processes.engines.compiled import batch, plugins
from processes.engines.compiled.batch import (
    BATCH,
    CHANCE,
    FIRST_MARK,
    TIME,
    Walk,
)
from processes.engines.compiled.cells import CellLayout
from processes.engines.compiled.layout import Advance, Layout
from processes.engines.compiled.rectangles import RectangleLayout
from processes.laws.law import SetLaw
from processes.log.tally import WHOLE, Tally
from processes.parameters import Parameters
from processes.schedulers import Model, ModelA, ModelB

NEVER, LAST_ID = sys.float_info.max, 2**63 - 1
LAYOUTS: dict[str, type[Layout]] = {"rectangles": RectangleLayout, "cells": CellLayout}


@dataclass(frozen=True)
class Job:
    parameters: Parameters
    layout: Layout
    walk: Walk
    settings: tuple = ()
    columns: tuple[str, ...] = ()  # those that its law adds to the log
    by_generation: bool = False  # Model A
    orders_only: bool = True
    tally: Tally | None = None  # of the whole run, if the search for its end has found that

    def ending(self, time: float, node: int = LAST_ID) -> "Job":
        return replace(self, walk=self.walk._replace(end_time=time, end_id=node))

    def for_counting(self) -> "Job":
        """Without an end time, totals may need no clocks, and those cost as much as the rest."""
        if not self.orders_only or self.walk.end_time < NEVER:
            return self
        placed = self.walk.windowed or not self.layout.counts_cheaply
        return replace(self, walk=self.walk._replace(law=0, fields=CHANCE if placed else TIME))

    @property
    def record_size(self) -> int:
        return self.walk.fields + self.layout.recorded

    @property
    def stack_fields(self) -> int:
        return self.layout.stack_fields(self.walk)

    def new_advance(self) -> Advance:
        """For one thread."""
        return self.layout.new_advance(self.walk, self.new_work())

    def new_work(self) -> np.ndarray:
        """One thread's batch, with the constants and the fields that no law may have set."""
        work, parameters = np.zeros(batch.WORK), self.parameters
        work.view(np.int64)[batch.SALT] = parameters.geometry.salt
        variants = parameters.geometry.crystal.variants  # which the parameters keep alive
        work.view(np.int64)[batch.VARIANTS : batch.SETTINGS] = variants.ctypes.data, *variants.shape
        work[batch.DELTA], work[batch.P] = parameters.delta, parameters.p
        work[batch.QUANTA_PER_AREA] = WHOLE / parameters.followed
        work[batch.WINDOW : batch.IN_VIEW], work[batch.IN_VIEW :] = parameters.window or 0, 1
        work[batch.SETTINGS :][: len(self.settings)] = self.settings
        work[CHANCE * BATCH :][:BATCH], work[batch.SPEED * BATCH :][:BATCH] = parameters.p, math.inf
        return work


def job_of(scheduler: Model, parameters: Parameters) -> Job:
    """Raises UncompilableError, with the reason, for what the SimPy engine has to run."""
    by_generation, end_time = type(scheduler) is ModelA, parameters.max_time or NEVER
    if by_generation and parameters.max_time:
        end_time = math.nextafter(math.floor(end_time) + 1, 0)  # all of that generation
    geometry, law = parameters.geometry, scheduler if isinstance(scheduler, SetLaw) else None
    if type(scheduler) in (ModelA, ModelB):
        fields, step = CHANCE, plugins.built_in("model_a" if by_generation else "model_b")
    elif law:
        fields = FIRST_MARK + len(law.marks) if law.columns else CHANCE + 1
        step = plugins.of_law(law, fields, geometry.crystal.variants)
    else:
        raise UncompilableError("it is a SimPy process, not a local law")
    layout = LAYOUTS[geometry.name](parameters)
    walk = Walk(
        rule=plugins.of_rule(parameters.rule) if geometry.allows("rule") else 0,
        law=step,
        fields=fields,
        shortest=parameters.shortest,
        last_generation=parameters.generations or batch.AGELESS,
        end_time=end_time,
        end_id=LAST_ID,
        windowed=bool(parameters.window),
        two_sided=batch.HEIGHT in layout.reach_fields,
        shows_plates=bool(law and law.law.function is not cooling.cooling),
    )
    if not law:
        return Job(parameters, layout, walk, by_generation=by_generation)
    settings, columns = tuple(law.settings.values()), tuple(law.columns)
    return Job(parameters, layout, walk, settings, columns, orders_only=law.orders_only)
