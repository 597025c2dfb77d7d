"""SimPy's environment, with a check that every delay is one number of at least 0."""

from collections.abc import Callable
from decimal import Decimal
from heapq import heappush
from numbers import Real

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority, ProcessGenerator

from processes.base.errors import InputError

Delay = float | Decimal | np.number | np.ndarray


def _checked(delay: Delay) -> float:
    """SimPy itself lets NaN and arrays into its queue. An infinite delay is fine: it never ends."""
    if isinstance(delay, np.ndarray):
        if delay.ndim:
            raise InputError(f"a delay must be one number, not an array of shape {delay.shape}")
        delay = delay[()]
    if not (isinstance(delay, Real | Decimal | np.bool_) and float(delay) >= 0):
        raise InputError(f"a delay must be a number of at least 0, not {str(delay)[:40]}")
    return float(delay)  # the clock would take on a narrow type, and round or overflow


class _Call(simpy.Event):
    def __init__(self, env: simpy.Environment, callback: Callable[[simpy.Event], None]) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [callback], True, None


class Environment(simpy.Environment):
    def call_at(self, time: float, callback: Callable[[simpy.Event], None]) -> simpy.Event:
        """Call back at exactly this time. A delay would round it, as now + (time - now)."""
        event = _Call(self, callback)
        heappush(self._queue, (time, NORMAL, next(self._eid), event))
        return event

    def process(self, generator: ProcessGenerator) -> simpy.Process:
        """In a subclass, SimPy would bind this method anew at every call."""
        return simpy.Process(self, generator)

    def next_process(self) -> str | None:
        """The name of a process that the next event wakes."""
        callbacks = self._queue[0][3].callbacks if self._queue else ()
        owners = (getattr(callback, "__self__", None) for callback in callbacks or ())
        return next((owner.name for owner in owners if isinstance(owner, simpy.Process)), None)

    def timeout(self, delay: Delay = 0, value: object = None) -> simpy.Timeout:
        if not ((type(delay) is float or type(delay) is int) and delay >= 0):
            delay = _checked(delay)
        return simpy.Timeout(self, delay, value)

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: Delay = 0
    ) -> None:
        if not ((type(delay) is float or type(delay) is int) and delay >= 0):
            delay = _checked(delay)
        simpy.Environment.schedule(self, event, priority, delay)
