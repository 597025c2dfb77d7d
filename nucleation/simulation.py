"""`simulate`: from keywords to a `Run`."""

import logging
from typing import Any

from nucleation.files import PathLike, as_path
from nucleation.plan import Plan
from nucleation.progress import progress_bar
from nucleation.run import Run
from processes.base.errors import check_flag
from processes.base.keywords import takes
from processes.base.threads import thread_count
from processes.parameters import Parameters

logger = logging.getLogger("nucleation")


@takes(Parameters)
def simulate(
    *,
    engine: str = "auto",
    stream: bool = False,
    threads: int | None = None,
    parts: PathLike | None = None,
    cluster: Any = None,
    progress: bool = False,
    **keywords: Any,
) -> Run:
    """Nucleate plates in a sample until the first stop is met.

    engine: "auto", "simpy" or "compiled"; it changes no result, and neither does `threads`.
    stream: keep histograms and totals, but no rows.  progress: show a bar on long runs.
    parts: a folder to which the run is written piece by piece, in bounded memory, and resumably.
    cluster: a Dask scheduler's address, or a client, to make those pieces.

    The keywords below decide the result. `model` may also be a scheduler, and `rule` a function.
    """
    plan, keep_rows = Plan.of(engine=engine, **keywords), not check_flag("stream", stream)
    with progress_bar(progress, "events") as show:
        if parts is not None or cluster is not None:
            from nucleation.parallel.deep import run_in_parts

            folder, seeded = None if parts is None else as_path(parts), keywords.get("seed")
            record = run_in_parts(
                plan, seeded is not None, keep_rows, folder, threads, cluster, show
            )
        else:
            record = plan.run(keep_rows, thread_count(threads), show)
    if record.provenance["stop"] == "scheduler":
        logger.warning("Scheduler %s ended before any stop, with rectangles active.", plan.model)
    elif not record.tally.events and record.provenance["stop"] == "min_length":
        logger.warning(
            "No plate formed, as min_length %g leaves no room for one: give a smaller one, in the "
            "sample's units.",
            plan.parameters.shortest,
        )
    elif not record.tally.events and record.provenance["stop"] == "max_time":
        logger.warning(
            "No plate formed by max_time %g: give a later one.", plan.parameters.max_time
        )
    return Run(record)
