"""`simulate`: from keywords to a `Run`."""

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
    """Nucleate plates in a sample until the first stop is met.

    The keywords up to `settings` decide the result. The others say how it is computed and kept.

    Args:
        model: What says when each plate comes: "A", "B", "cooling", "largest-first", a scheduler
            or its class, a local law, a plugin's name, "module:name" or "file.py:name".
        delta: A plate's thickness over its length, below 1; 0 for lines.
        p: The probability that a plate is horizontal, on rectangles.
        rule: How a plate is placed: "fill", "tile", "quadrant", a function or "file.py:function".
            If missing, "tile" on rectangles, and "fill" on cells, which have no other.
        seed: Drawn and recorded if missing.
        width: The sample's width.
        height: The sample's height.
        min_length: A stop: generate every plate at least this long. If no stop is given it is
            0.01, or a hundredth of a window's longer side.
        max_events: A stop: after this many events. A whole number, which may be written as 1e6.
        generations: A stop: after this many generations.
        max_time: A stop: at this time.
        coverage: A stop: once this fraction is transformed.
        domain: A sample of several rectangles, each x, y, width, height.
        habits: For plates in convex cells (our extension): an alloy, its name, file or keywords, a
            family of planes such as "{2 11 12}", a number of directions in the plane, rows of
            normals, or a dict of "normals" with "weights" or "shape_strains".
        grains: The number of Voronoi grains.
        orientations: Of the grains: angles (Bunge's, in three dimensions), matrices, or a table's
            file. Random if missing.
        angle_unit: Of the orientations: "degrees", "radians", or "rodrigues" for such vectors.
            If missing, a table's own, or degrees.
        stress: Favours variants by its work: a tension along x, or a matrix. It has no unit.
        depth: The sample's depth, in three dimensions; 1 if missing.
        window: Make only what meets this: left, right, bottom, top.
        section: A window's plane in three dimensions: its z, or a normal and an offset. The middle
            if missing.
        settings: The scheduler's or the law's own parameters, by name.
        engine: "auto", "simpy" or "compiled". All give the same log. With "auto", a small run
            takes SimPy if it would otherwise wait for the compiler.
        stream: Keep histograms and totals, but no rows.
        threads: How many the compiled engine uses; all cores if missing.
        parts: A folder to which the run is written piece by piece, in bounded memory, and
            resumably.
        cluster: A Dask scheduler's address, or a client, to make those pieces.
        progress: Show a bar on long runs.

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
