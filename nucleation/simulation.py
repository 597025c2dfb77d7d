"""`simulate`: run one simulation of plates that nucleate in a sample, and return a `Run`."""

import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from nucleation.crystals import Habits
from nucleation.files import PathLike, as_path
from nucleation.plan import ModelChoice, Plan
from nucleation.progress import progress_bar
from nucleation.run import Run
from nucleation.signatures import refusing_unknown
from processes.base.errors import check_flag
from processes.base.keywords import keywords_of
from processes.base.threads import thread_count
from processes.parameters import Parameters
from processes.rules import Rule

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("nucleation")


@refusing_unknown
def simulate(
    *,
    model: ModelChoice = "B",
    delta: float = 0.05,
    p: float = 0.5,
    rule: str | Rule | None = None,
    seed: int | None = None,
    width: float = 1.0,
    height: float = 1.0,
    min_length: float | None = None,
    max_events: float | None = None,
    generations: int | None = None,
    max_time: float | None = None,
    coverage: float | None = None,
    domain: ArrayLike | None = None,
    habits: Habits | None = None,
    grains: int | None = None,
    orientations: ArrayLike | PathLike | None = None,
    angle_unit: str | None = None,
    stress: ArrayLike | None = None,
    depth: float | None = None,
    window: ArrayLike | None = None,
    section: float | Sequence[ArrayLike | None] | Mapping[str, ArrayLike | None] | None = None,
    settings: Mapping[str, Any] | None = None,
    engine: str = "auto",
    stream: bool = False,
    threads: int | None = None,
    parts: PathLike | None = None,
    cluster: "str | Client | None" = None,
    progress: bool = False,
) -> Run:
    """Simulate plates of martensite that nucleate in a sample, until a stopping condition is met.

    Each plate grows across one piece of austenite and splits it. Models A and B are those of Della
    Porta, Rüland, Taylor and Zillinger. The other models, habit planes and grains are ours.

    The keywords up to `settings` decide the result. The others say how it is computed and kept. If
    several stopping conditions are given, the first one that is met ends the run.

    Args:
        model: The model that decides when each plate forms: "A" (all pieces at once), "B" (at
            random, at a rate proportional to area), "cooling", "elastic" (plates interact through
            their stress) or "largest-first". Your own model is
            a scheduler or its class, a local law, a plugin's name, "module:name" or "file.py:name".
        delta: A plate's thickness over its length, below 1; 0 for lines.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed in its piece of austenite: "fill", "tile", "quadrant", a
            function or "file.py:function". By default "tile" on rectangles. Convex cells allow only
            "fill".
        seed: Random seed, which fixes the result. By default one is drawn and recorded.
        width: The sample's width. All lengths are in the same unit as this.
        height: The sample's height, in the unit of its width.
        min_length: Make every plate of at least this length, in the unit of the width. Some shorter
            ones form too. If no stopping condition is given it is 0.01, or a hundredth of a
            window's longer side.
        max_events: Stop after this many plates. It is a whole number, which may be written as 1e6.
        generations: Stop after this many generations of plates.
        max_time: Stop at this time, in the model's unit of time.
        coverage: Stop when this fraction of the sample is martensite, from 0 to 1.
        domain: The rectangles that make up the sample, each as x, y, width, height.
        habits: The habit planes on which plates may lie, in place of horizontal and vertical. Give
            an alloy (or its name, file or keywords), a family of planes such as "{2 11 12}", a
            number of directions in the plane, rows of normals, or a dict of "normals" with
            "weights" or "shape_strains".
        grains: The number of grains in the sample, which are Voronoi cells.
        orientations: The crystal orientation of each grain: angles (Bunge's Euler angles, in three
            dimensions), rotation matrices, or the file of a table. By default they are random.
        angle_unit: The unit of the grains' orientations: "degrees", "radians", or "rodrigues" for
            Rodrigues vectors. By default the unit that a table names, or else degrees.
        stress: An applied stress (dimensionless), which makes a variant likelier by the factor
            exp(work done). Give a number for a tension along x, or a matrix.
        depth: The depth of a sample in three dimensions, in the unit of its width. By default 1.
        window: The left, right, bottom and top edges of a part of the sample, in the unit of the
            width. Only the plates that meet this part are simulated.
        section: The plane in which the window lies, in three dimensions: its z, or a normal and an
            offset. By default the middle of the sample.
        settings: The parameters of the model itself, by name, such as `{"trigger": 0.3}` for
            "cooling".
        engine: The engine that computes the run: "auto", "simpy" or "compiled". All give the same
            log. With "auto", a small run takes SimPy if it would otherwise wait for the compiler.
        stream: Whether to keep only histograms and totals, and no event log. That saves memory.
        threads: The number of threads that the compiled engine uses. By default one for each core.
        parts: A folder to which the run is written in parts. The run then needs little memory, and
            can be resumed.
        cluster: A Dask client, or the address of a Dask scheduler, on which to compute the parts.
        progress: Whether to show a progress bar on long runs.

    Returns:
        The run: its log of events, its totals, and the parameters that repeat it.

    Raises:
        InputError: If a keyword is unknown or out of range, or the run would be too large.

    Examples:
        >>> import nucleation
        >>> run = nucleation.simulate(model="A", delta=0.1, max_events=20, seed=1)
        >>> len(run.events)
        20
    """
    given = locals()
    keywords = {name: given[name] for name in keywords_of(Parameters)}
    undecided = isinstance(engine, str) and engine == "auto" and parts is None and cluster is None
    plan = Plan.of(engine="simpy" if undecided else engine, **keywords)
    if not isinstance(model, str | type) and hasattr(model, "run"):
        from nucleation.scheduler_reuse import warn_if_changed

        warn_if_changed(model)
    keep_rows = not check_flag("stream", stream)
    with progress_bar(progress, "events") as show:
        if parts is not None or cluster is not None:
            from nucleation.parallel.runs_in_parts import run_in_parts

            folder = None if parts is None else as_path(parts)
            record = run_in_parts(plan, seed is not None, keep_rows, folder, threads, cluster, show)
        elif undecided:
            record = plan.run_automatically(keep_rows, thread_count(threads), show)
        else:
            record = plan.run(keep_rows, thread_count(threads), show)
    run = Run(record)
    for note in run.warnings:
        logger.warning("%s", note)
    return run
