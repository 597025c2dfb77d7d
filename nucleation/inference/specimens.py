"""A bank of simulated specimens of a model, which supplies the plates of each trial."""

import uuid
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from nucleation.acoustics.signals import AnySignal, Signal
from nucleation.inference.genealogies import (
    LONG_PER_LOUD,
    Genealogy,
    genealogy_of,
    length_for,
    slow_to_count,
)
from nucleation.inference.models import Model
from nucleation.inference.options import UNKNOWN_GRAINS, FitOptions
from nucleation.inference.prior import Prior
from nucleation.inference.trials import Trials
from processes.base.errors import PluginError
from processes.base.table import Table

TRIALS_PER_SPECIMEN, TRIALS_PER_SLOW_SPECIMEN, FEWEST = 1.5, 3, 150
ONE_GRAIN = 0.25  # the share of the specimens, where the number of grains is unknown


@dataclass(frozen=True)
class Specimens:
    """Their deltas are spread evenly over the prior, and each has a seed and grains of its own."""

    model: Model
    options: FitOptions
    signal: AnySignal
    # A user's function may answer otherwise in the next fit, so what it said is not used again.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def delta(self) -> Prior:
        return Prior(*self.options.delta, logarithmic=True)

    @property
    def priors(self) -> dict[str, Prior]:
        """Most are not asked for, but unknown, and so are drawn too."""
        return {
            "specimen": Prior(0.0, 1.0),  # and so the share of delta's prior
            **self.model.priors,
            "spread": Prior(-0.3, 2.6),  # squared: the range of Ms, over a grain's median cooling
        }

    def number(self, drawn: dict[str, float]) -> int:
        """Of a trial's specimen. Trials with one number have the same plates."""
        return min(int(drawn["specimen"] * self._count), self._count - 1)

    def delta_of(self, number: int) -> float:
        return float(self.delta.at((number + 0.5) / self._count))

    def plates(
        self, drawn: dict[str, float], heard: int, wanted: int, rng: np.random.Generator
    ) -> Table | None:
        if not (genealogy := self._genealogy(drawn, wanted)):
            return None
        time, onset = self.model.times(drawn, genealogy, heard, rng)
        lag = time - onset
        if drawn["spread"] > 0 and (last := genealogy.grain.max()):
            ms = rng.random(last + 1)
            spread = drawn["spread"] ** 2 * np.median(time[:heard])
            time = time + (spread * (ms - ms.min()) / np.ptp(ms))[genealogy.grain]
        rows = np.flatnonzero(genealogy.amplitude > genealogy.floor)
        rows = rows[np.argsort(time[rows])]
        signals = {"amplitude": genealogy.amplitude, "energy": genealogy.energy}
        columns = {name: np.exp(logs[rows], dtype=float) for name, logs in signals.items()}
        return Table(columns | {"time": time[rows], "lag": lag[rows]})

    def keywords(self, drawn: dict[str, float], heard: int) -> dict[str, Any]:
        """Those with which `simulate` runs a trial's specimen, with one Ms for all its grains."""
        model, genealogy = self._to_simulate(drawn), self._genealogy(drawn, heard)
        model["min_length"] = length_for(model, LONG_PER_LOUD * heard)
        model.pop("engine", None)
        return model | (
            {"settings": self.model.settings(drawn, genealogy, heard)} if genealogy else {}
        )

    def deciding(self, trials: Trials) -> dict[str, object]:
        """All that decides these trials, with the user's code in a form that can be hashed."""
        model = self._to_simulate({name: prior.low for name, prior in self.priors.items()})
        bank = self.priors, self.delta, self.options.grains, self.options.seed, self._count
        recording = trials.instrument, trials.grid
        return {
            "model": model.pop("model"),
            "signal": self.signal,
            "rest": (model, bank, recording),
        }

    @cached_property
    def _count(self) -> int:
        slow = slow_to_count(self.options.placement)
        each = TRIALS_PER_SLOW_SPECIMEN if slow else TRIALS_PER_SPECIMEN
        return max(round(self.options.simulations / each), FEWEST)

    @cached_property
    def _bank(self) -> tuple:
        """All that the specimens depend on."""
        options, signal = self.options, self.signal
        heard = signal if type(signal) is Signal else self.token
        placement = repr(options.placement)
        return placement, options.grains, options.delta, options.seed, self._count, heard

    def _genealogy(self, drawn: dict[str, float], rows: int) -> Genealogy | None:
        number, model = self.number(drawn), self._to_simulate(drawn)
        if "settings" in model:
            try:
                return genealogy_of(model, self.signal, rows, (self.token, *drawn.values()))
            except PluginError as error:
                names = self.model.reported(timed=True)
                values = "".join(f", {name} = {drawn[key]:.4g}" for name, key in names.items())
                raise PluginError(f"{error} (with delta = {model['delta']:.3g}{values})") from error
        similar = ((self._bank, number + side * n) for n in range(1, 40) for side in (-1, 1))
        return genealogy_of(model, self.signal, rows, (self._bank, number), similar)

    def _to_simulate(self, drawn: dict[str, float]) -> dict[str, Any]:
        options, number = self.options, self.number(drawn)
        rng = np.random.default_rng([options.seed, number, 1])
        model = self.model.to_simulate(drawn)
        model |= {"delta": self.delta_of(number), "seed": int(rng.integers(2**48))}
        several = Prior(2, UNKNOWN_GRAINS + 1, logarithmic=True).at(rng.random())
        grains = options.grains or (1 if rng.random() < ONE_GRAIN else int(several))
        if not self._squares:  # it has grains of its own
            return model | {"habits": options.habits, "grains": grains}
        model |= {"p": options.p, "rule": options.placement["rule"]}
        if grains > 1:
            model["domain"] = self.model.grains(grains)
        return model

    @cached_property
    def _squares(self) -> bool:
        return self.options.geometry.allows("domain")
