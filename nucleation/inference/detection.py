"""`detect`: from a simulation to hits, through a sensor that is given or read from a recording."""

from nucleation.acoustics.detector import hits_heard
from nucleation.acoustics.options import SensorOptions
from nucleation.acoustics.signals import AnySignal, signal_of
from nucleation.analysis.sources import read_catalog
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.experiment.options import gather_options, refuse_idle
from nucleation.files import PathLike
from nucleation.inference.same_instrument import heard_like
from nucleation.mechanics.diamonds import Diamonds
from nucleation.run import Run
from processes.base.errors import InputError, check_whole
from processes.base.terms import option


def detect(
    run: Run | Cycle | Diamonds,
    *,
    like: "Catalog | PathLike | None" = None,
    signal: AnySignal | None = None,
    seed: int = 0,
    sensor: SensorOptions | None = None,
    **options: object,
) -> Catalog:
    """Merge a run's plates into the avalanches that a sensor would record.

    The model of the sensor is ours. Its ring-down, gate and noise need a threshold. A time, a level
    or a rate may carry a unit, as in "2ms", "-120dB" or "5 hits/min". The run's clock counts as
    seconds, and 0 dB is an amplitude of 1.

    Args:
        run: A run that kept its whole event log, or a cycle. A cycle's plates give a signal when
            they form and when they vanish. The table from `field.diamonds` is taken too.
        like: A recording, as a catalog or a file, whose instrument is used in place of `sensor`:
            its threshold, rounding, ceiling, noise and ring-down. The gain is fitted so that
            the counts of hits agree, and the hits come in the recording's units.
        signal: How loud a plate is: a `Signal`, or a function from the log's rows to their
            amplitudes and energies. Both must grow with a plate's size.
        seed: Random seed for the scatter and the noise, which also depend on the run's own seed.
        sensor: The simulated sensor, as a `SensorOptions`.
        options: Any single option of `SensorOptions`, such as `hit_time="2ms"`, `threshold=1e-6`,
            `group="avalanche"`, `ring_down`, `amplitude_scatter` or `noise_rate`.

    Returns:
        A catalog of avalanches. Each has a time, a size (area, or volume in three dimensions), a
        duration, an energy, an amplitude and a count of plates. A hit of noise alone has a size and
        a count of 0. The avalanches of a cycle have times in seconds, a temperature in kelvin and a
        sign, and plates that are released together make one avalanche.

    Examples:
        >>> from nucleation import simulate
        >>> run = simulate(model="A", delta=0.1, generations=3, seed=1)
        >>> len(detect(run))
        3
    """
    every = gather_options(SensorOptions, "detect", locals(), sensor=SensorOptions)
    signal, seed = signal_of(every, signal), check_whole("seed", seed, 0, 2**64 - 1)
    if like is None:
        return hits_heard(run, every, signal, seed)
    refuse_idle(every, f"a sensor of your own, and not for {option('like')}", "sensor")
    if isinstance(run, Diamonds):
        raise InputError(f"{option('like')} takes a run or a cycle: give diamonds a sensor instead")
    return heard_like(run, like if isinstance(like, Catalog) else read_catalog(like), signal, seed)
