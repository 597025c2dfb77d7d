"""Choose the main figure of each kind of result, and the files that are saved in its folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from nucleation import plots
from nucleation.analysis.summary import Analysis
from nucleation.cycles.calibrated import Calibration
from nucleation.cycles.result import Cycle
from nucleation.files import PathLike, ResultFolder, Writer, json_writer, text_writer
from nucleation.inference.result import ModelFit
from nucleation.plan import Plan
from nucleation.plots.hits.analysis_page import files_of
from nucleation.plots.hits.legs import has_legs_fitted
from nucleation.regularity.result import Regularity
from nucleation.result import Result
from nucleation.run import Run
from nucleation.scenario import scenario_text
from nucleation.studies.study import Study

CALIBRATED = """A calibrated material, for `nucleation cycle`, in kelvin and MPa.
The path repeats a measured test. A cycle's strain has no baseline."""
FITTED = """The fitted model. Its seed and grains, and any setting that the fit did not report, are
those of the closest simulation or were fixed. They are no estimates."""


def main_figure(result: Result) -> Callable[..., Figure]:
    if isinstance(result, Analysis):
        first = result.catalogs[0]
        by_leg = has_legs_fitted(first, next(iter(first.fits), ""))
        return plots.sizes_by_leg if by_leg else plots.distribution
    if isinstance(result, Run):
        return plots.lengths if result.record.kept is None else plots.pattern
    if isinstance(result, Regularity):
        return plots.regularity
    names = {Cycle: "cycle", Calibration: "calibration", ModelFit: "envelopes", Study: "study"}
    return getattr(plots, next(name for kind, name in names.items() if isinstance(result, kind)))


def save_in_folder(result: Result, path: PathLike, overwrite: bool) -> None:
    if isinstance(result, Analysis):
        kind, files = "analysis", analysis_files(result)
    elif isinstance(result, Calibration):
        kind, files = "calibration", calibration_files(result)
    elif isinstance(result, ModelFit):
        kind, files = "fit", fit_files(result)
    elif isinstance(result, Regularity):
        kind, files = "regularity", {"regularity.png": _picture(result)}
        files["regularity.json"] = json_writer(result.to_dict())
    else:
        assert isinstance(result, Study)
        kind, files = "study copy", result.writers(resumable=True) | {"study.png": _picture(result)}
    ResultFolder(path, kind, overwrite=overwrite).save(files)


def _picture(result: Result, **options: object) -> Writer:
    return lambda path: plots.save(result.plot(**options), path)


def analysis_files(analysis: Analysis, ending: str = "png") -> dict[str, Writer]:
    return {"analysis.json": json_writer(analysis.to_dict()), **files_of(analysis, ending)}


def calibration_files(material: Calibration, habits: Any = None) -> dict[str, Writer]:
    """`habits` are as the user gave them, if that is shorter than their vectors."""
    heading = "\n".join([CALIBRATED, *material.notes])
    return {
        "calibration.png": _picture(material, unit=material.temperature_unit),
        "calibration.json": json_writer(material.to_dict()),
        "scenario.toml": text_writer(scenario_text(material.scenario, heading, habits)),
    }


def _stored(fit: ModelFit) -> dict[str, Any]:
    """The keywords as a scenario can hold them, with a user's model by its name."""
    if not fit.model:
        return fit.keywords
    source, _, name = fit.model.rpartition(":")
    model = f"{Path(source).resolve()}:{name}" if source.endswith(".py") else fit.model
    stored = Plan.of(**fit.keywords, engine="simpy").provenance()["scheduler_settings"]
    settings = {name: stored[name] for name in fit.keywords["settings"] if stored[name] is not None}
    return fit.keywords | {"model": model, "settings": settings}


def fit_files(fit: ModelFit, habits: Any = None) -> dict[str, Writer]:
    files: dict[str, Writer] = {
        "report.html": lambda path: plots.fit_report(fit, path),
        "fit.json": json_writer(fit.to_dict()),
    }
    if fit.explains:
        files["scenario.toml"] = text_writer(scenario_text(_stored(fit), FITTED, habits))
    return files
