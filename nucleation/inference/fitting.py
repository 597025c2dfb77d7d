"""`fit_model`: fit a model to a table of hits, and test whether it explains them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nucleation.acoustics.options import SensorOptions
from nucleation.acoustics.signals import AnySignal, check_signal, signal_of
from nucleation.analysis.checks import as_loud_as_clicks, checked
from nucleation.analysis.selection import selected
from nucleation.analysis.sources import AnyHits, hits_of, is_run
from nucleation.catalogs.options import READING, ReadOptions
from nucleation.crystals import Alloy
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.notes import refuse_doubtful, remark, warning
from nucleation.experiment.options import gather_options, given, refuse_idle
from nucleation.files import PathLike
from nucleation.inference.features import FeatureBins
from nucleation.inference.kept_trials import KeptTrials
from nucleation.inference.models import Cooling, Model, Plugin
from nucleation.inference.observed import Observed, noted, observed_in
from nucleation.inference.options import FitOptions
from nucleation.inference.result import ModelFit
from nucleation.inference.rival import compare_with_rival
from nucleation.inference.rounds import FIRST_ROUND, Rounds
from nucleation.inference.running import Runner
from nucleation.inference.self_check import check_on_own
from nucleation.inference.specimens import Specimens
from nucleation.inference.trials import Trials
from nucleation.parallel.workers import workers_for
from nucleation.plan import ModelChoice
from nucleation.progress import progress_bar
from processes.base.errors import InputError
from processes.base.terms import option
from processes.parameters import Parameters
from processes.plugins.finding import reference

if TYPE_CHECKING:
    from distributed import Client

STEEPEST = 4.0  # times longer, for each further ninth of the hits


def fit_model(
    source: AnyHits,
    *,
    model: ModelChoice = "cooling",
    priors: Mapping[str, tuple[float, float] | tuple[float, float, str]] | None = None,
    settings: Mapping[str, Any] | None = None,
    self_check: int = 0,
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
    reading: ReadOptions | None = None,
    sensor: SensorOptions | None = None,
    **options: object,
) -> ModelFit:
    """Test whether a model explains a table of hits, and estimate its parameters.

    The default is our cooling model. Plates nucleate as the temperature falls, and a new plate may
    set off (trigger) a plate in a piece of austenite next to it, after a short delay. That makes
    avalanches. Any other local law or scheduler is fitted in the same way.

    The method is approximate Bayesian computation (ABC): many recordings are simulated, and those
    most like the hits give the estimates. The features that are compared, and the test of the
    model, are ours.

    The keywords are the flags of `nucleation fit`. The result depends on `seed`, and not on
    `workers` or `cluster`. Of a recording with temperatures, the first cooling leg is fitted,
    unless `leg` or `cycle` chooses another.

    Args:
        source: The hits, at least 300 of them: a file's path, a `Run`, a catalog, a DataFrame or a
            dict of arrays.
        model: The local law or scheduler to fit, in any form that `simulate` takes.
        priors: The model's settings that are estimated, each with its range, as in
            `{"depth": (0.01, 1)}`. The prior is uniform; with `(0.01, 1, "log")` it is uniform in
            the logarithm.
        settings: The model's settings that are fixed. The others keep their defaults.
        self_check: The number of recordings, made from the model's own priors, that are also
            fitted to count how often the intervals and the verdict are right.
        delta: A plate's thickness over its length. One value fixes it; a pair gives its bounds.
        trigger: The probability that a new plate sets off a plate in a piece of austenite next to
            it. One value fixes it; a pair gives its bounds.
        delay: The typical delay of a triggered plate, roughly as a fraction of the mean time
            between hits. One value fixes it; a pair gives its bounds.
        theta: The exponent of long delays: the rate of triggered plates falls as time**-(1 +
            theta). One value fixes it; a pair gives its bounds.
        p: The probability that a plate is horizontal.
        rule: How a plate is placed in its piece of austenite: "fill", "tile" or "quadrant". By
            default "tile", or "fill" with habits.
        grains: The number of grains, which transform independently and may differ in their
            martensite start temperature Ms. They are equal squares, or Voronoi cells with habits.
            By default their number is unknown, from 1 to 30.
        habits: The habit planes on which plates may lie, in any form that `simulate` takes. By
            default plates are horizontal or vertical.
        column: The name of the column that holds the sizes of the hits. By default the amplitude,
            or else the energy.
        xmin: The smallest size of a hit that is kept: in the column's linear unit, or as in "45dB".
        simulations: The number of simulated recordings that the hits are compared with, from 300 to
            5000.
        seed: Random seed for the simulations and the simulated sensor.
        workers: The number of processes that run the simulations. By default one for each core.
        cluster: A Dask client, or the address of a Dask scheduler, on which to run the simulations.
        progress: Whether to show a progress bar.
        signal: How loud a simulated plate is: a `Signal`, or a function from plates to their
            amplitudes and energies.
        reading: How to read a file, as a `ReadOptions`.
        sensor: How a run's plates become hits, as a `SensorOptions`.
        options: Any single option of `ReadOptions` or `SensorOptions`, such as `time_unit="ms"`
            or `strict=True`; and the options that choose hits, such as `channel`, `merge`,
            `start`, `end`, `exclude`, `against`, `leg` and `cycle`.

    Returns:
        A verdict and, unless the model is rejected, the estimates with their intervals.

    Examples:
        Hits that are evenly spread in size are nothing like the model's:

        >>> import numpy as np
        >>> hits = {"amplitude": np.random.default_rng(0).uniform(1000, 2000, 300)}
        >>> fit_model(hits, delta=0.1, simulations=300, workers=1).explains
        False
    """
    every = gather_options(
        FitOptions, "fit_model", locals(), reading=ReadOptions, sensor=SensorOptions
    )
    return _fit(source, model, every, signal_of(every, signal), workers, cluster, progress)


def _fit(
    source: AnyHits,
    given_model: ModelChoice,
    options: FitOptions,
    signal: AnySignal,
    workers: int | None,
    cluster: "str | Client | None",
    progress: bool,
) -> ModelFit:
    Parameters(**options.placement, seed=0)  # refuses, in a run's words, what has no meaning
    check_signal(signal, options.geometry)
    model = _model_of(given_model, options)
    chosen, named = _catalog_of(source, options, signal)
    observed = observed_in(checked(chosen, options.exclude_clicks), named, options)
    if isinstance(model, Plugin):
        observed = _with_clock_checked(observed)
    if options.strict:
        refuse_doubtful(observed.metadata.source, observed.metadata.notes)
    grid = FeatureBins.of(observed.hits, observed.instrument.ceiling)
    specimens, count = Specimens(model, options, signal), options.simulations
    trials = Trials(range(count), None, options.seed, specimens, observed.instrument, grid)
    kept = KeptTrials(specimens.deciding(trials) if model.on_simpy else None)
    total = count + options.self_check * (1 + count - round(FIRST_ROUND * count))

    with (
        # A single worker is a thread of this process, and so finds the last fit's specimens.
        workers_for(workers, cluster, compiled_only=workers == 1 and not model.on_simpy) as pool,
        progress_bar(progress, "simulations") as show,
    ):
        run = Runner(pool, kept, model.on_simpy, show, total)
        if model.on_simpy:
            run.forecast(trials)
        rounds = Rounds.begun(specimens, trials, run)
        inference = rounds.inferred(grid.curves(observed.hits))
        own_check = check_on_own(rounds, options.self_check) if options.self_check else None

    drawn, found, rival = inference.closest[0].drawn, inference.found, None
    closest = specimens.keywords(drawn, trials.heard(drawn))
    if found:
        clicks = as_loud_as_clicks(observed.catalog, chosen)
        rival = compare_with_rival(trials, inference.closest, observed.hits, clicks)
    kept.discard()
    name = None
    if isinstance(model, Plugin):
        name, closest["model"] = reference(given_model, given_model), given_model
    checks = inference.checks
    return ModelFit(observed, options, signal, checks, found, closest, rival, name, own_check)


def _with_clock_checked(observed: Observed) -> Observed:
    """A law's own run may slow down without limit, which no ramp does."""
    if observed.hits.time is None:
        return observed
    spans = np.diff(np.quantile(observed.catalog["time"], np.linspace(0.05, 0.95, 9))) + 1e-300
    if np.median(spans[1:] / spans[:-1]) < STEEPEST:
        return observed
    text = (
        "the rate of hits falls too steeply for the ramp to be taken out, so a true model may be "
        "rejected: fit the hits with the logarithm of their time in its place"
    )
    note = warning("clock-too-steep", text, ("parameters",))
    return replace(observed, metadata=observed.metadata.noting(note))


def _model_of(model: ModelChoice, options: FitOptions) -> Model:
    named = isinstance(model, str) and model.strip().lower() == "cooling"
    if named and not (options.priors or options.settings):
        return Cooling(options)
    own = f"{option('model')}, {option('priors')} or {option('settings')}"
    refuse_idle(options, f"the default fit, without {own}", "cooling")
    for name in (options.priors or {}).keys() & (options.settings or {}).keys():
        raise InputError(f"{name} is both estimated and fixed: leave out its prior or its value")
    return Plugin.of(model, options)


def _catalog_of(
    source: AnyHits, options: FitOptions, signal: AnySignal
) -> tuple[Catalog, str | None]:
    """The chosen hits, and the column of their sizes if the user named one."""
    if is_run(source):
        refuse_idle(options, "instruments' files, not saved runs", *READING, "channels")
    else:
        refuse_idle(
            options, f"saved runs; for an instrument's file, see {option('xmin')}", "sensor"
        )
    if isinstance(source, Catalog):
        source = _as_read(source, options)
    was_read = not (is_run(source) or isinstance(source, Catalog))
    catalog = hits_of(source, options, signal, (options.column,) if options.column else ())
    origin = catalog.metadata.origin
    if origin.no_fit:
        raise InputError(origin.no_fit)
    if options.geometry.allows("horizontal") and not origin.geometry.allows("horizontal"):
        hint = f"give {option('habits')} and {option('grains')}"
        text = f"this run has habits, but is compared with rectangles: {hint}"
        catalog = noted(catalog, warning("other-geometry", text, ("parameters",)))
    if not origin.digitised and given(options, "channels"):
        text = f"{option('channel')} and {option('merge')} have no effect: a run has no channels"
        catalog = noted(catalog, remark("option-unused", text))
    # The reader has found a named column, and made it the catalog's first size.
    named = catalog.metadata.sizes[0] if options.column and was_read else options.column
    return selected(catalog, options), named


def _as_read(catalog: Catalog, options: FitOptions) -> Catalog:
    """Temperatures decide which hits are fitted, so they must not go unheeded with a mere note."""
    idle = given(options, *READING)
    for name in given(options, "drive", "log"):
        raise InputError(f"leave out {name}: give it to read_catalog, which has read these hits")
    idle.pop("db_reference", None)  # which a threshold in decibels still heeds
    note = f"without effect, as the catalog has been read: {', '.join(idle)}"
    return noted(catalog, remark("option-unused", note)) if idle else catalog
