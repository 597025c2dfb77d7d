"""`fit_model`: the steps from a table of hits to a verdict and parameters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nucleation.inference.features import Grid
from nucleation.inference.observed import noted, observed_in
from nucleation.inference.options import FitOptions
from nucleation.inference.posterior import FEWEST_TRIALS, Posterior, posterior_of
from nucleation.inference.result import Estimate, ModelFit
from nucleation.inference.rival import contest
from nucleation.inference.specimens import Specimens
from nucleation.inference.trials import Outcome, Trials
from nucleation.inference.verdict import checks_of
from nucleation.acoustics.signals import AnySignal, check_signal
from nucleation.analysis.sources import AnyHits, Unread, hits_of, is_run, selected, signal_of
from nucleation.experiment.catalog import Catalog
from nucleation.crystals import Alloy
from nucleation.files import PathLike
from nucleation.parallel.workers import Workers, workers_for
from nucleation.progress import progress_bar
from nucleation.signatures import refusing_unknown
from processes.base.errors import InputError
from processes.parameters import Parameters

if TYPE_CHECKING:
    from distributed import Client

FIRST_ROUND = 1 / 3  # of the simulations; the rest are drawn where these point
TRIALS_PER_TASK = 20
TIMING, TRIGGERING = ("waiting", "clustering", "aftershocks"), slice(1, 4)  # trigger, delay, theta
# Of the posterior, on either side of an interval. The trigger's leans on the prior of the delay,
# so with tails of 2.5% it covers too seldom for labs whose delays are spread otherwise.
TAILS = {"delta": 0.025, "trigger": 0.008}
COMPARED_SHARE = 0.4  # of the trials, those most like the data, which make the envelopes


@refusing_unknown
def fit_model(
    source: AnyHits,
    *,
    delta: float | tuple[float, float] | str = (0.005, 0.3),
    trigger: float | tuple[float, float] | str = (0.0, 0.55),
    delay: float | tuple[float, float] | str = (1e-7, 0.3),
    theta: float | tuple[float, float] | str = (0.25, 2.0),
    p: float = 0.5,
    rule: str | None = None,
    grains: int | None = None,
    habits: "int | PathLike | Alloy | Mapping[str, ArrayLike] | ArrayLike | None" = None,
    column: str | None = None,
    xmin: float | str | None = None,
    simulations: int = 900,
    seed: int = 0,
    workers: int | None = None,
    cluster: "str | Client | None" = None,
    progress: bool = False,
    signal: AnySignal | None = None,
    time_column: str | None = None,
    amplitude_column: str | None = None,
    energy_column: str | None = None,
    duration_column: str | None = None,
    channel_column: str | None = None,
    time_unit: str | None = None,
    duration_unit: str | None = None,
    amplitude_unit: str | None = None,
    db_reference: float | str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    absolute: bool = False,
    temperature_column: str | None = None,
    temperature_unit: str | None = None,
    temperature_log: Unread | None = None,
    ramp: str | Sequence[float | str] | None = None,
    channel: float | Iterable[float] = (),
    merge: float | str | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    leg: str | None = None,
    cycle: int | None = None,
    temperatures: str | Sequence[float | str] | None = None,
    clock: float | str | None = None,
    hit_time: float | str | None = None,
    threshold: float | str | None = None,
    group: str | None = None,
    signal_size: str | None = None,
    amplitude_power: float | None = None,
    energy_power: float | None = None,
) -> ModelFit:
    """Test whether the cooling model explains a table of hits, and estimate its parameters.

    The keywords are the flags of `nucleation fit`. The result depends on `seed`, and not on
    `workers` or `cluster`. A file's layout and units are recognised, and the keywords from
    `time_column` to `encoding` override that. Of a recording with temperatures, the first cooling
    leg is fitted, unless `leg` or `cycle` chooses another.

    Args:
        source: A path, a `Run`, a catalog, a DataFrame or a dict of arrays, with at least 300 hits.
        delta: The plates' thickness over their length. One value fixes it, and a pair bounds it.
        trigger: The same for the trigger.
        delay: The same for the delay of triggering, in mean waits, roughly.
        theta: The same for the tail of that delay.
        p: The probability that a plate is horizontal.
        rule: "fill", "tile" or "quadrant". By default "tile", and "fill" with habits.
        grains: How many transform independently: equal squares, or Voronoi cells with habits.
            By default their number is unknown, from 1 to 30. Their Ms may differ.
        habits: Assume plates in convex cells, with habits as `simulate` takes them.
        column: The column of the sizes. By default the amplitude, or else the energy.
        xmin: Leave out smaller hits: linear, or as in "45dB".
        simulations: How many trials of the model are run: from 300 to 5000.
        seed: Of the trials.
        workers: How many processes run them. By default one for each core.
        cluster: A Dask client, or its scheduler's address, to run them on.
        progress: Whether to show a progress bar.
        signal: A `Signal`, or a function from plates to their amplitudes and energies.
        time_column: The column of the time.
        amplitude_column: The column of the amplitude.
        energy_column: The column of the energy.
        duration_column: The column of the duration.
        channel_column: The column of the channel.
        time_unit: "s", "ms", "us", "ns", "min" or "h".
        duration_unit: The same choices.
        amplitude_unit: "dB", "V", "mV", "uV", "magnitude" or "linear".
        db_reference: The microvolts of 0 dB. By default the heading's, or else 1.
        delimiter: "tab", "semicolon", "bar", "comma" or "space".
        decimal: "point" or "comma".
        header_line: Counts from 1; 0 if there is no header.
        sheet: Which table of a workbook, an archive or another file with several.
        encoding: Of text, such as "gbk" or "cp1251".
        absolute: Take the sign off the analysed values.
        temperature_column: The column of the temperature, in the log if there is one.
        temperature_unit: "K", "C" or "F".
        temperature_log: A file or table of temperature against time, on the hits' clock.
        ramp: The temperature at time 0, any at which it turns or ends, and the rate: as in
            "320K,-1K/min" or "320K,220K,320K,1K/min".
        channel: Keep the hits of this channel, or of these.
        merge: Merge hits across channels within this time: seconds, or as in "2ms".
        start: Keep hits from this time: seconds, or as in "5min".
        end: Keep hits up to this time.
        leg: Keep the hits of "cooling" or of "heating".
        cycle: Keep those of this cycle, counted from 1.
        temperatures: Keep those between two temperatures: kelvin, or as in "-20C,15C".
        clock: The clock's tick: seconds, or as in "1us"; 0 for none. By default it is found.
        hit_time: For runs: merge plates this close in time into avalanches.
        threshold: For runs: plates under this amplitude vanish.
        group: For runs: merge plates by this column, such as "avalanche".
        signal_size: What a plate's signal follows: "area" (the default), "length" or "volume".
        amplitude_power: The amplitude is this power of that size; 1 by default.
        energy_power: The energy is this power of that size; 2 by default.

    Returns:
        A verdict and, unless the model is rejected, the estimates with their intervals.

    Examples:
        Hits that are evenly spread in size are nothing like the model's:

        >>> import numpy as np
        >>> hits = {"amplitude": np.random.default_rng(0).uniform(1000, 2000, 300)}
        >>> fit_model(hits, delta=0.1, simulations=300, workers=1).explains
        False
    """
    options = FitOptions.among(locals())
    Parameters(**options.placement, seed=0)  # refuses, in a run's words, what has no meaning
    signal = signal_of(options, signal)
    check_signal(signal, options.geometry)
    observed = observed_in(*_catalog_of(source, options, signal), options)
    grid = Grid.of(observed.hits, observed.instrument.ceiling)
    own, specimens = grid.curves(observed.hits), Specimens(options, signal)
    split = round(FIRST_ROUND * options.simulations)
    trials = Trials(range(split), None, options.seed, specimens, observed.instrument, grid)

    with (
        # A single worker is a thread of this process, and so finds the last fit's specimens.
        workers_for(workers, cluster, compiled_only=workers == 1) as pool,
        progress_bar(progress, "simulations") as show,
    ):
        outcomes = _run(trials, pool, lambda done: show(done, options.simulations))
        tried = np.array([outcome.curves for outcome in outcomes])
        box = _posterior(outcomes, specimens, grid, own).box()
        outcomes = [o for o in outcomes if ((box[0] <= o.unknowns) & (o.unknowns <= box[1])).all()]
        trials = replace(trials, numbers=range(split, options.simulations), box=box)
        outcomes += _run(trials, pool, lambda done: show(split + done, options.simulations))

    posterior = _posterior(outcomes, specimens, grid, own)
    compared = posterior.nearest[: round(COMPARED_SHARE * len(outcomes))]
    simulated = np.array([outcomes[at].curves for at in compared])
    checks = checks_of(grid, own, simulated, len(observed.hits), tried)
    priors = specimens.priors | {"delta": specimens.delta}
    names = ["delta", "trigger"][: 1 if observed.hits.time is None else 2]
    found = {
        name: Estimate.of(posterior.samples[:, at], priors[name], TAILS[name])
        for at, name in enumerate(names)
        if all(check.passes for check in checks)
    }
    drawn = outcomes[posterior.nearest[0]].drawn
    closest = specimens.keywords(drawn, trials.heard(drawn))
    rival = contest(trials, [outcomes[at] for at in compared], observed.hits) if found else None
    return ModelFit(observed, options, signal, checks, found, closest, rival)


def _catalog_of(
    source: AnyHits, options: FitOptions, signal: AnySignal
) -> tuple[Catalog, str | None]:
    """The chosen hits, and the column of their sizes if the user named one."""
    if is_run(source):
        options.refuse_idle("instruments' files, not saved runs", "reading", "channels")
    else:
        options.refuse_idle("saved runs; for an instrument's file, see --xmin", "detector")
    if isinstance(source, Catalog):
        source = _as_read(source, options)
    was_read = not (is_run(source) or isinstance(source, Catalog))
    catalog = hits_of(source, options, signal, (options.column,) if options.column else ())
    if catalog.metadata.cycled:
        raise InputError(
            "the model's fit is for one cooling, and a cycle hears each plate on every leg: "
            "analyze the cycle, or fit its run (in Python, loop.run)"
        )
    if options.geometry.allows("horizontal") and not catalog.metadata.geometry.allows("horizontal"):
        note = "this run has habits, but is compared with rectangles: give --habits and --grains"
        catalog = noted(catalog, note)
    if catalog.metadata.parameters and options.given("channels"):
        note = "--channel and --merge have no effect: a run's hits have no channels"
        catalog = noted(catalog, note)
    # The reader has found a named column, and made it the catalog's first size.
    named = catalog.metadata.sizes[0] if options.column and was_read else options.column
    return selected(catalog, options), named


def _as_read(catalog: Catalog, options: FitOptions) -> Catalog:
    """Temperatures decide which hits are fitted, so they must not go unheeded with a mere note."""
    idle = options.given("reading")
    for name in (name for name in idle if name.startswith(("temperature", "ramp"))):
        raise InputError(f"leave out {name}: give it to read_catalog, which has read these hits")
    idle.pop("db_reference", None)  # which a threshold in decibels still heeds
    note = f"without effect, as the catalog has been read: {', '.join(idle)}"
    return noted(catalog, note) if idle else catalog


def _run(trials: Trials, pool: Workers, show: Callable[[int], None]) -> list[Outcome]:
    # Trials of one specimen go to one worker.
    numbers, done = sorted(trials.numbers, key=trials.place), {}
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


def _posterior(
    outcomes: list[Outcome], specimens: Specimens, grid: Grid, own: np.ndarray
) -> Posterior:
    if len(outcomes) < FEWEST_TRIALS:
        raise InputError(
            "hardly any simulation gives so many separate hits with this dead time: lower the "
            "trigger's bounds, or give more simulations"
        )
    curves = np.array([own, *(outcome.curves for outcome in outcomes)])
    unknowns = np.array([outcome.unknowns for outcome in outcomes])
    twins = np.array([specimens.number(outcome.drawn) for outcome in outcomes])
    # The energy tests the signal law. It must not steer the parameters, as sensors differ in it.
    summaries = grid.summaries(curves, ("sizes", "decline", "likeness", *TIMING))
    posterior = posterior_of(unknowns, summaries[1:], summaries[0], twins)
    if "waiting" in grid.x:  # for these unknowns the other features are noise
        summaries = grid.summaries(curves, TIMING)
        timing = posterior_of(unknowns[:, TRIGGERING], summaries[1:], summaries[0], twins)
        posterior.samples[:, TRIGGERING] = timing.samples
    return posterior
