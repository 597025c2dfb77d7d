"""Martensitic avalanches as a discrete-event process.

The names in `__all__` are the public interface. They are imported on first use, so that the
command line starts at once.
"""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING

from nucleation.version import __version__ as __version__

if TYPE_CHECKING:
    from nucleation import mechanics, plots, statistics, theory
    from nucleation.acoustics.options import SensorOptions
    from nucleation.acoustics.signals import Signal
    from nucleation.analysis.analyzing import analyze
    from nucleation.analysis.sources import read_catalog
    from nucleation.catalogs.options import ReadOptions
    from nucleation.crystals import alloy
    from nucleation.cycles.calibration import calibrate
    from nucleation.cycles.cycling import cycle
    from nucleation.cycles.loading import load
    from nucleation.cycles.result import Cycle
    from nucleation.experiment.drive import Drive
    from nucleation.inference.detection import detect
    from nucleation.inference.fitting import fit_model
    from nucleation.run import Run
    from nucleation.simulation import simulate
    from nucleation.statistics.sizes.power_law import fit_power_law
    from nucleation.studies.study import load_study
    from nucleation.studies.sweeping import sweep
    from processes.base.errors import InputError
    from processes.laws.site import Site
    from processes.rectangles import Rectangle
    from processes.sample import Sample

__all__ = [
    "Cycle",
    "Drive",
    "InputError",
    "ReadOptions",
    "Rectangle",
    "Run",
    "Sample",
    "SensorOptions",
    "Signal",
    "Site",
    "alloy",
    "analyze",
    "calibrate",
    "cycle",
    "detect",
    "fit_model",
    "fit_power_law",
    "load",
    "load_study",
    "mechanics",
    "plots",
    "read_catalog",
    "simulate",
    "statistics",
    "sweep",
    "theory",
]

_HOMES = {
    "Cycle": "nucleation.cycles.result",
    "Drive": "nucleation.experiment.drive",
    "ReadOptions": "nucleation.catalogs.options",
    "SensorOptions": "nucleation.acoustics.options",
    "InputError": "processes.base.errors",
    "Rectangle": "processes.rectangles",
    "Sample": "processes.sample",
    "Site": "processes.laws.site",
    "Run": "nucleation.run",
    "Signal": "nucleation.acoustics.signals",
    "alloy": "nucleation.crystals",
    "analyze": "nucleation.analysis.analyzing",
    "calibrate": "nucleation.cycles.calibration",
    "cycle": "nucleation.cycles.cycling",
    "detect": "nucleation.inference.detection",
    "fit_model": "nucleation.inference.fitting",
    "fit_power_law": "nucleation.statistics.sizes.power_law",
    "read_catalog": "nucleation.analysis.sources",
    "load": "nucleation.cycles.loading",
    "load_study": "nucleation.studies.study",
    "sweep": "nucleation.studies.sweeping",
    "simulate": "nucleation.simulation",
}


if not TYPE_CHECKING:  # to which it would make every misspelt name look right

    def __getattr__(name: str) -> ModuleType | Callable:
        if name in _HOMES:
            return getattr(importlib.import_module(_HOMES[name]), name)
        if name in __all__:
            return importlib.import_module(f"nucleation.{name}")
        raise AttributeError(f"module 'nucleation' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
