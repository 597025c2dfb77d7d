"""`SensorOptions`: the options of the simulated sensor, which turns plates into hits."""

from dataclasses import dataclass

from nucleation.experiment.measures import Given
from nucleation.experiment.options import (
    OptionGroup,
    at_least_zero,
    documented,
    flag,
    measure,
    text,
)
from processes.base.keywords import keyword


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class SensorOptions(OptionGroup):
    """How a simulated sensor turns the plates of a run or a cycle into hits. The model is ours.

    Give it as `sensor=` to `detect`, `analyze` or `fit_model`. Those functions also take each
    option alone, as a keyword. A run's clock counts as seconds, and its 0 dB is an amplitude of 1.
    """

    hit_time: Given | str | None = measure(
        "Plates that follow each other within this time make one hit: seconds, or as in 2ms.  "
        "[default: 0]",
        group="sensor",
    )
    threshold: Given | str | None = measure(
        "The sensor misses plates under this amplitude: model units, or as in -120dB.  "
        "[default: 0]",
        group="sensor",
    )
    group: str | None = text(
        "Plates with the same value in this column of the event log, such as avalanche, make one "
        "hit, whatever their times.",
        "sensor",
    )
    ring_down: Given | str | None = measure(
        "The time in which a plate's signal falls by a factor e: seconds, or as in 0.2ms. It needs "
        "a threshold.",
        at_least_zero,
        "sensor",
    )
    amplitude_scatter: Given | str | None = measure(
        "The random scatter of each plate's amplitude: one standard deviation in dB, up to 20. The "
        "energy follows as the amplitude's square.",
        at_least_zero,
        "sensor",
    )
    energy_scatter: Given | str | None = measure(
        "A further random scatter of the energy alone: one standard deviation in dB, up to 20.",
        at_least_zero,
        "sensor",
    )
    gated: bool = flag(
        "Count a plate's energy only while its signal is above the threshold.", "sensor"
    )
    noise_rate: Given | str | None = measure(
        "How often background noise makes a hit: per second, or as in 5hits/min. It needs a "
        "threshold.",
        at_least_zero,
        "sensor",
    )
    noise_level: Given | str | None = measure(
        "The mean amplitude of noise hits, in dB above the threshold, up to 20.  [default: 2]",
        at_least_zero,
        "sensor",
    )

    signal_size: str | None = text(
        "The size of a plate that decides how loud it is: area, length or, in 3D, volume.  "
        "[default: area]",
        "signal",
    )
    amplitude_power: float | None = keyword(
        None,
        "A plate's amplitude is its size, by default its area, to this power.  [default: 1]",
        group="signal",
    )
    energy_power: float | None = keyword(
        None,
        "A plate's energy is its size, by default its area, to this power.  [default: 2]",
        group="signal",
    )
