"""Avalanches on cooling, as a local law. This model is ours, not the paper's."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from processes.base.errors import check_number
from processes.base.settings import Setting
from processes.laws.law import Law
from processes.laws.site import Site


class Onset(NamedTuple):
    wait: float
    p: float
    speed: float
    triggered: bool
    temperature: float


def cooling(
    site: Site,
    rate: float = 1.0,
    scale: float = 1.0,
    power: float = 2.0,
    trigger: float = 0.3,
    delay: float = 1e-3,
    theta: float = 0.5,
    speed: float = math.inf,
    bias: float = 0.0,
    bias_rate: float = 0.0,
    start: float = 0.0,
) -> Onset:
    """There are (rate * t / scale)^power potent sites per area, and a plate may set off another."""
    wait = spontaneous_wait(site.born, site.clock / site.area, rate, scale, power)
    triggered = False
    if site.generation > 0 and site.random(0) < trigger:
        lag = triggered_wait(site.random(1), delay, theta)
        wait, triggered = min(wait, lag), lag < wait
    time, p = site.born + wait, site.p
    if bias or bias_rate:
        p /= p + (1 - p) * math.exp(min(-bias - bias_rate * time, 700.0))
    return Onset(wait, min(p, 1.0), speed, triggered, start - rate * time)


def spontaneous_wait(born: float, needed: float, rate: float, scale: float, power: float) -> float:
    """The wait until `needed` more sites per area have become potent."""
    potent = raised(rate * born / scale, power) + needed
    return max(raised(potent, 1 / power) * scale / rate - born, 0.0)


def triggered_wait(uniform: float, delay: float, theta: float) -> float:
    return delay * (raised(1 / uniform, 1 / theta) - 1)


def raised(base: float, exponent: float) -> float:
    """Raise to a power. The usual powers are written out, as math.pow is slow."""
    if exponent == 1:
        return base
    if exponent == 2:
        return base * base
    return math.sqrt(base) if exponent == 0.5 else math.pow(base, exponent)


def _speed(name: str, value: object) -> float:
    return math.inf if value == math.inf else check_number(name, value, 0)


def _unbiased(settings: Mapping[str, Setting]) -> bool:
    return not (settings["bias"] or settings["bias_rate"])


_between = partial(check_number, closed=True)
COOLING = Law(
    cooling,
    checks={
        "rate": partial(_between, low=1e-30, high=1e30),
        "scale": partial(_between, low=1e-30, high=1e30),
        "power": partial(_between, low=0.25, high=20),
        "trigger": partial(_between, low=0, high=1),
        "delay": partial(_between, low=0),
        "theta": partial(_between, low=0.1, high=100),
        "speed": _speed,
        **dict.fromkeys(("bias", "bias_rate", "start"), check_number),
    },
    orders_only=_unbiased,
)
