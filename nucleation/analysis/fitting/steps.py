"""`fit_model`: the steps from a table of hits to a verdict and parameters."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nucleation.analysis.detector import AnySignal, check_signal
from nucleation.analysis.fitting.features import Grid
from nucleation.analysis.fitting.observed import observed_in
from nucleation.analysis.fitting.options import FitOptions
from nucleation.analysis.fitting.posterior import Posterior, posterior_of
from nucleation.analysis.fitting.result import Estimate, ModelFit
from nucleation.analysis.fitting.trials import Outcome, Trials, priors_for
from nucleation.analysis.fitting.verdict import checks_of
from nucleation.analysis.sources import hits_of, is_run, selected, signal_of
from nucleation.catalogs.catalog import Catalog
from nucleation.parallel.workers import Workers, workers_for
from nucleation.progress import progress_bar
from nucleation.theory.exponent import refuse_with_habits
from processes.base.errors import InputError
from processes.base.keywords import keywords_of, refuse_unknown, takes

FIRST_ROUND = 1 / 3  # of the simulations; the rest are drawn where these point
TRIALS_PER_TASK = 20
TIMING, TRIGGERING = ("waiting", "clustering", "aftershocks"), slice(1, 4)  # trigger, delay, theta
# Of the posterior, on either side of an interval. The trigger's leans on the prior of the delay,
# so with tails of 2.5% it covers too seldom for labs whose delays are spread otherwise.
TAILS = {"delta": 0.025, "trigger": 0.008}
FEWEST_TRIALS = 60
COMPARED_SHARE = 0.4  # of the trials, those most like the data, which make the envelopes


@takes(FitOptions)
def fit_model(
    source: Any,
    *,
    signal: AnySignal | None = None,
    workers: int | None = None,
    cluster: Any = None,
    progress: bool = False,
    **keywords: Any,
) -> ModelFit:
    """Test the cooling model on a path, a `Run`, a catalog, a DataFrame or a dict of arrays.

    `signal` is a `Signal`, or a function from plates to amplitudes and energies. The result depends
    on `seed`, and not on `workers` or `cluster`. The other keywords are the command's flags.
    """
    refuse_unknown(keywords, keywords_of(FitOptions), "fit_model")
    options = FitOptions(**keywords)
    if options.habits:
        refuse_with_habits(options.p, keywords.get("rule"))
    if signal and options.given("signal"):
        raise InputError("give signal, or signal_size and the powers, but not both")
    signal = signal or signal_of(options)
    check_signal(signal, {"habits": options.habits})
    observed = observed_in(*_catalog_of(source, options, signal), options)
    grid = Grid.of(observed.hits, observed.instrument.ceiling)
    own, priors = grid.curves(observed.hits.without_shortest_gaps()), priors_for(options)
    whole = np.array([[0.0], [1.0]]).repeat(len(priors), axis=1)
    split = round(FIRST_ROUND * options.simulations)
    trials = Trials(range(split), whole, options, signal, observed.instrument, grid)

    with (
        workers_for(workers, cluster, compiled_only=False) as pool,
        progress_bar(progress, "simulations") as show,
    ):
        outcomes = _run(trials, pool, lambda done: show(done, options.simulations))
        box = _posterior(outcomes, grid, own).box()
        outcomes = [o for o in outcomes if ((box[0] <= o.unknowns) & (o.unknowns <= box[1])).all()]
        trials = replace(trials, numbers=range(split, options.simulations), box=box)
        outcomes += _run(trials, pool, lambda done: show(split + done, options.simulations))

    posterior = _posterior(outcomes, grid, own)
    compared = posterior.nearest[: round(COMPARED_SHARE * len(outcomes))]
    simulated = np.array([outcomes[at].curves for at in compared])
    checks = checks_of(grid, own, simulated, len(observed.hits))
    names = ["delta", "trigger"][: 1 if observed.hits.time is None else 2]
    found = {
        name: Estimate.of(posterior.samples[:, at], priors[name], TAILS[name])
        for at, name in enumerate(names)
        if all(check.passes for check in checks)
    }
    closest = outcomes[posterior.nearest[0]].keywords
    return ModelFit(observed, options, signal, checks, found, closest)


def _catalog_of(source: Any, options: FitOptions, signal: AnySignal) -> tuple[Catalog, str | None]:
    """The chosen hits, and the column of their sizes if the user named one."""
    if is_run(source):
        options.refuse_idle("instruments' files, not saved runs", "reading", "channels")
    else:
        options.refuse_idle("saved runs; for an instrument's file, see --xmin", "detector")
    was_read = not (is_run(source) or isinstance(source, Catalog))
    catalog = hits_of(source, options, signal, (options.column,) if options.column else ())
    if (catalog.metadata.parameters or {}).get("habits") and not options.habits:
        note = "this run has habits, but is compared with rectangles: give --habits and --grains"
        catalog = catalog.select(slice(None))  # the user's own keeps its notes
        catalog.metadata = catalog.metadata.noting(note)
    if catalog.metadata.parameters and options.given("channels"):
        catalog = catalog.select(slice(None))
        note = "--channel and --merge have no effect: a run's hits have no channels"
        catalog.metadata = catalog.metadata.noting(note)
    # The reader has found a named column, and made it the catalog's first size.
    named = catalog.metadata.sizes[0] if options.column and was_read else options.column
    return selected(catalog, options), named


def _run(trials: Trials, pool: Workers, show: Callable[[int], None]) -> list[Outcome]:
    numbers, done = trials.numbers, {}
    tasks = (
        replace(trials, numbers=numbers[at : at + TRIALS_PER_TASK])
        for at in range(0, len(numbers), TRIALS_PER_TASK)
    )

    def lost(task: Trials, error: BaseException) -> None:
        raise InputError("a worker died: it may have run out of memory, so try fewer --workers")

    pool.drive(
        lambda running: next(tasks, None),
        lambda task, outcomes: done.update(outcomes),
        lost,
        lambda: show(len(done)),
    )
    return [outcome for number in numbers if (outcome := done[number])]


def _posterior(outcomes: list[Outcome], grid: Grid, own: np.ndarray) -> Posterior:
    if len(outcomes) < FEWEST_TRIALS:
        raise InputError(
            "hardly any simulation gives so many separate hits with this dead time: lower the "
            "trigger's bounds, or give more simulations"
        )
    curves = np.array([own, *(outcome.curves for outcome in outcomes)])
    unknowns = np.array([outcome.unknowns for outcome in outcomes])
    # The energy tests the signal law. It must not steer the parameters, as sensors differ in it.
    summaries = grid.summaries(curves, ("sizes", "decline", *TIMING))
    posterior = posterior_of(unknowns, summaries[1:], summaries[0])
    if "waiting" in grid.x:  # for these unknowns the other features are noise
        summaries = grid.summaries(curves, TIMING)
        timing = posterior_of(unknowns[:, TRIGGERING], summaries[1:], summaries[0])
        posterior.samples[:, TRIGGERING] = timing.samples
    return posterior
