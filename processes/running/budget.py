"""Refuse a run that would not fit in memory or would not finish, and report its progress."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from processes.base.errors import TooLargeError
from processes.parameters import Parameters
from processes.running.forecast import Timing, forecast

Progress = Callable[[float, float | None], None]  # the work done, and in all if known


@dataclass
class Budget:
    """Watches one run. Small runs end before `forecast_after` and never pay for a forecast."""

    parameters: Parameters
    model: Timing
    limit: float
    refusal: Callable[[float], str]  # the message, given the expected number of events
    forecast_after: int
    exponent: Callable[[], float]  # with which the count grows as min_length falls
    progress: Progress | None = None
    expected: float | None = None
    _milestone: tuple[int, float] | None = None

    def watch(self, events: int) -> None:
        """Called now and then with the number of events so far."""
        if events > self.forecast_after and self.expected is None:
            self.expected = self._forecast()
        if events > self.limit:
            raise TooLargeError(self.refusal(events))
        if self.progress:
            known = self.expected and math.isfinite(self.expected)
            self.progress(events, self.expected if known else None)

    def _forecast(self) -> float:
        parameters = self.parameters
        expected = min(
            forecast(parameters, self.model, self.exponent()), parameters.max_events or math.inf
        )
        may_end_sooner = parameters.coverage or (parameters.max_time and not self.model)
        if not may_end_sooner:
            self._refuse_beyond(expected, 1 if expected == parameters.max_events else 2)
        return expected

    def reached(self, events: int, covered: float) -> None:
        """Called with the state at some time, to see whether `coverage` is within reach."""
        goal = self.parameters.coverage
        if not goal or covered >= goal or events < self.forecast_after / 16:
            return
        if self._milestone is None:
            self._milestone = events, covered
        earlier_events, earlier_covered = self._milestone
        if events >= 8 * earlier_events and self.expected is not None:
            # The untransformed area falls as a power of the number of events.
            rate = math.log((1 - earlier_covered) / (1 - covered)) / math.log(
                events / earlier_events
            )
            growth = math.log((1 - covered) / (1 - goal)) / max(rate, 1e-9)
            if self.model or not self.parameters.max_time:
                self._refuse_beyond(min(events * math.exp(min(growth, 60)), self.expected), 10)

    def _refuse_beyond(self, expected: float, uncertainty: float) -> None:
        if expected > uncertainty * self.limit:
            raise TooLargeError(self.refusal(expected))
