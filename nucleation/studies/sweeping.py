"""`sweep`: run many replicates at each point of a grid of parameters."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from nucleation.crystals import Habits
from nucleation.files import Json, PathLike, ResultFolder, as_path
from nucleation.parallel.plugin_pickling import packed, users_code
from nucleation.parallel.workers import workers_for
from nucleation.plan import ModelChoice, Plan
from nucleation.progress import progress_bar
from nucleation.signatures import refusing_unknown
from nucleation.storage import folder as folders
from nucleation.storage.code_changes import require_unedited
from nucleation.storage.folder import STUDY
from nucleation.storage.studies import key_of, read_parts, read_study_manifest, write_study_manifest
from nucleation.studies.dispatch import Dispatcher
from nucleation.studies.grid import ParameterGrid, Point
from nucleation.studies.replicates import Measure
from nucleation.studies.study import TABLES, Study
from processes.base.errors import InputError, TooLargeError, check_flag, check_whole
from processes.geometries.choice import geometry_of
from processes.parameters import AXES, new_seed
from processes.plugins.finding import imported, reference
from processes.rules import Rule

if TYPE_CHECKING:
    from distributed import Client

Numbers = float | Sequence[float] | np.ndarray  # one value, or an axis
OptionalNumbers = Numbers | Sequence[float | None] | None
MOST_RUNS, MOST_POINTS = 10**6, 10**4


@refusing_unknown
def sweep(
    *,
    model: ModelChoice | Sequence[ModelChoice] = "B",
    delta: Numbers = 0.05,
    p: Numbers = 0.5,
    rule: str | Rule | Sequence[str | Rule | None] | None = None,
    width: Numbers = 1.0,
    height: Numbers = 1.0,
    min_length: OptionalNumbers = None,
    max_events: OptionalNumbers = None,
    generations: OptionalNumbers = None,
    max_time: OptionalNumbers = None,
    coverage: OptionalNumbers = None,
    domain: ArrayLike | Sequence[ArrayLike | None] | None = None,
    habits: Habits | Sequence[Habits | None] | None = None,
    grains: OptionalNumbers = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | Sequence[str] | None = None,
    stress: ArrayLike | Sequence[ArrayLike | None] | None = None,
    depth: OptionalNumbers = None,
    settings: Mapping[str, Any] | Sequence[Mapping | None] | None = None,
    replicates: int = 10,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    cluster: "str | Client | None" = None,
    keep_events: bool = False,
    measure: Measure | str | None = None,
    engine: str = "auto",
    progress: bool = False,
) -> Study:
    """Run `simulate` many times at each point of a grid of parameters.

    Any keyword of `simulate` may be a list of values. The grid is every combination of them.

    Args:
        model: The model that decides when each plate forms: a name such as "A", "B" or "cooling", a
            scheduler or its class, or a local law.
        delta: A plate's thickness over its length.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed in its piece of austenite: "fill", "tile" or "quadrant". By
            default "tile", or "fill" with habits.
        width: The sample's width. All lengths are in the same unit as this.
        height: The sample's height, in the unit of its width.
        min_length: Make every plate of at least this length, in the unit of the width. Some shorter
            ones form too. It is 0.01 if no stopping condition is given.
        max_events: Stop after this many plates. It is a whole number, which may be written as 1e6.
        generations: Stop after this many generations of plates.
        max_time: Stop at this time, in the model's unit of time.
        coverage: Stop when this fraction of the sample is martensite, from 0 to 1.
        domain: The rectangles that make up the sample, each as x, y, width, height. One list of
            rectangles counts as one value.
        habits: The habit planes on which plates may lie, in any form that `simulate` takes. A
            matrix counts as one value.
        grains: The number of grains in the sample, which are Voronoi cells.
        orientations: The crystal orientation of each grain, as `simulate` takes them. They always
            count as one value.
        angle_unit: The unit of the grains' orientations: "degrees", "radians", or "rodrigues" for
            Rodrigues vectors. By default the unit that a table names, or else degrees.
        stress: An applied stress (dimensionless): a number for a tension along x, or a matrix,
            which counts as one value.
        depth: The depth of a sample in three dimensions, in the unit of its width. By default 1.
        settings: The parameters of the model itself, by name. Each may be a list of values. A list
            that is one value goes inside another list.
        replicates: The number of runs at each point of the grid.
        seed: The study's random seed, from which the seed of each run is derived. By default one is
            drawn and recorded.
        out: A folder to which the results are written as they come. The same call resumes the
            study, and may add replicates or points.
        workers: The number of runs that are computed at once. By default one for each core.
        cluster: A Dask client, or the address of a Dask scheduler, on which to compute the runs.
        keep_events: Whether to save the event log of each run too, in the folder `out`.
        measure: A function from a run to a dict of further columns: numbers, or rows of numbers.
            It may be named as "file.py:function". The summary gives each number's mean and error.
        engine: The engine that computes the runs: "auto", "simpy" or "compiled".
        progress: Whether to show a progress bar on long studies.

    Returns:
        The study: a `table` of the runs, a `summary` of the points, and their `histograms`.

    Examples:
        >>> import nucleation
        >>> study = nucleation.sweep(delta=[0.05, 0.1], min_length=0.1, replicates=3, seed=1)
        >>> study.table["delta"].tolist()
        [0.05, 0.05, 0.05, 0.1, 0.1, 0.1]
    """
    given = locals()
    grid = ParameterGrid({name: given[name] for name in AXES})
    replicates = check_whole("replicates", replicates, 1, MOST_RUNS)
    plans, folder = _plans(grid, engine, replicates), None if out is None else as_path(out)
    if check_flag("keep_events", keep_events) and not folder:
        raise InputError("keep_events needs a folder for the logs: give out")
    measure = None if measure is None else _find_measure(measure)
    manifest: dict[str, Any] = {
        "seed": None if seed is None else check_whole("seed", seed, 0, 2**63 - 1),
        "replicates": replicates,
        "keep_events": keep_events,
        "measure": measure and reference(measure, measure),
        "points": {key: _point_of(plan) for key, plan in plans.items()},
        "failures": [],
    }
    plugins = {key: users_code(plan, measure) for key, plan in plans.items()}
    cargo = {key: packed((plan, measure), bool(plugins[key])) for key, plan in plans.items()}
    compiled_only = all(plan.countable for plan in plans.values()) and not measure
    with (
        folders.locked(folder, STUDY) if folder else nullcontext(),
        workers_for(workers, cluster, compiled_only) as pool,
        progress_bar(progress, "runs") as show,
    ):
        parts = _begin(folder, manifest, plugins)
        # The tables are derived from the parts, and so are replaced unasked.
        tables = ResultFolder(folder, "study", overwrite=True) if folder else None
        if tables:
            tables.claim(TABLES)
        Dispatcher(manifest, cargo, parts, folder, pool, show).run()
        study = Study(manifest, parts)
        if tables:
            write_study_manifest(tables.path, manifest)
            tables.save(study.writers())
    for each in study.failures[:10]:
        message = "The run with seed %(seed)s (%(point)s, replicate %(replicate)s): %(error)s"
        logging.getLogger("nucleation").warning(message, each)
    return study


def _find_measure(given: Measure | str) -> Measure:
    found = imported(given.strip()) if isinstance(given, str) and ":" in given else given
    if not callable(found):
        raise InputError(
            f"measure must be a function of a run, or name one as file.py:function, not {given!r}"
        )
    return found


def _plans(grid: ParameterGrid, engine: str, replicates: int) -> dict[str, Plan]:
    """By a key that depends on the point alone, and not on its place in the grid."""
    points = grid.size
    if points > MOST_POINTS or points * replicates > MOST_RUNS:
        raise TooLargeError(
            f"{points:,} points times {replicates:,} replicates is beyond the limit of "
            f"{MOST_POINTS:,} points and {MOST_RUNS:,} runs: split the study"
        )
    plans = {}
    for keywords in grid:
        plan = Plan.of(engine=engine, seed=0, **keywords)
        plan.parameters.geometry.forget_crystal()  # of a seed that no replicate has
        point = _point_of(plan)
        key = key_of(cast(Mapping[str, Json], point))  # no TypedDict passes for a mapping
        if key in plans:
            raise InputError(
                f"the grid has {_words(point)} twice: remove one, or give each plugin "
                "a name or a numeric attribute of its own"
            )
        plans[key] = plan
    return plans


def _point_of(plan: Plan) -> Point:
    provenance = plan.provenance()
    del provenance["parameters"]["seed"]
    return Point(
        parameters=provenance["parameters"], scheduler_settings=provenance["scheduler_settings"]
    )


def _words(point: Point) -> str:
    parameters = point["parameters"]
    settings = geometry_of(parameters).summarised(parameters) | point["scheduler_settings"]
    return ", ".join(f"{name} {value}" for name, value in settings.items() if value is not None)


def _begin(
    folder: Path | None, manifest: dict[str, Any], plugins: dict[str, dict[str, object]]
) -> list[pa.Table]:
    """Settle the seed, record the study, and return the rows that the folder has already."""
    parts = []
    if folder and (folder / STUDY).exists():
        stored = read_study_manifest(folder)
        manifest["seed"] = stored["seed"] if manifest["seed"] is None else manifest["seed"]
        folders.require_same(
            folder, stored, {n: manifest[n] for n in ("seed", "keep_events", "measure")}
        )
        advice = "a study can only grow, so ask for all that it has, or choose another folder"
        if stored["replicates"] > manifest["replicates"]:
            raise InputError(f"{folder} has {stored['replicates']} replicates: {advice}")
        for key in (key for key in stored["points"] if key not in manifest["points"]):
            raise InputError(f"{folder} has the point {_words(stored['points'][key])}: {advice}")
        parts = read_parts(folder, stored)
    else:
        manifest["seed"] = new_seed() if manifest["seed"] is None else manifest["seed"]
        if folder:  # before any other file, which would make the folder pass for someone else's
            write_study_manifest(folder, manifest)
    if folder:
        begun = {key for part in parts for key in part["point"].unique().to_pylist()}
        require_unedited(folder, plugins, begun)
        write_study_manifest(folder, manifest)
    return parts
