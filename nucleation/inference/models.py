"""The models that can be fitted: which unknowns each has, and how it times a specimen's plates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from nucleation.inference.genealogies import Genealogy
from nucleation.inference.options import FitOptions
from nucleation.inference.prior import Prior
from nucleation.parallel.plugin_pickling import packed, unpacked
from nucleation.plan import ModelChoice, Plan
from processes.base.errors import InputError
from processes.plugins.finding import imported

Drawn = Mapping[str, float]
SETTING = "setting "  # before a user's names, which may be those of the fit's own unknowns
USUAL_SPAN = 2.0  # ln(95% quantile / median) of the times of Model B's heard plates, roughly


class Model(Protocol):
    """What the fit asks of a model."""

    @property
    def priors(self) -> dict[str, Prior]:
        """The priors of the model's unknowns, other than delta."""

    @property
    def from_timing(self) -> tuple[str, ...]:
        """The unknowns that only the timing of the hits can tell."""

    @property
    def on_simpy(self) -> bool:
        """Whether each trial runs on SimPy, which is far slower than compiled code."""

    def reported(self, timed: bool) -> dict[str, str]:
        """The unknowns that get an estimate, by the name that the user reads."""

    def grains(self, count: int) -> list[list[float]]:
        """The rectangles of a sample with so many equal grains."""

    def to_simulate(self, drawn: Drawn) -> dict[str, Any]:
        """The keywords of `simulate`. Without "settings", a specimen serves many trials."""

    def settings(self, drawn: Drawn, genealogy: Genealogy, heard: int) -> dict[str, Any]:
        """The model's settings in a trial of which so many plates are heard."""

    def times(
        self, drawn: Drawn, genealogy: Genealogy, heard: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The time of each plate, and that of the spontaneous plate that began its burst."""


@dataclass(frozen=True)
class Cooling:
    """Our cooling law. Its settings move no plate, so a trial only times a specimen anew."""

    options: FitOptions
    from_timing = ("trigger", "delay", "theta")
    on_simpy = False

    @property
    def priors(self) -> dict[str, Prior]:
        return {
            "trigger": Prior(*self.options.trigger),
            "delay": Prior(*self.options.delay, logarithmic=True),
            "theta": Prior(*self.options.theta, logarithmic=True),
            "power": Prior(1.0, 3.0, logarithmic=True),
        }

    def reported(self, timed: bool) -> dict[str, str]:
        return {"trigger": "trigger"} if timed else {}

    def grains(self, count: int) -> list[list[float]]:
        side = math.ceil(count**0.5)
        return [[n % side, n // side, 1, 1] for n in range(count)]

    def to_simulate(self, drawn: Drawn) -> dict[str, Any]:
        return {"model": "cooling"}

    def settings(self, drawn: Drawn, genealogy: Genealogy, heard: int) -> dict[str, Any]:
        """On a scale of time at which half the heard plates have come at about 1/2."""
        settings = {name: drawn[name] for name in ("trigger", "theta", "power")}
        host = float(np.median(genealogy.host[:heard]))
        return settings | {
            "scale": math.exp(host / drawn["power"]) / 2,
            "delay": drawn["delay"] / heard,
        }

    def times(
        self, drawn: Drawn, genealogy: Genealogy, heard: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        return genealogy.cooled(self.settings(drawn, genealogy, heard), int(rng.integers(2**62)))


@dataclass(frozen=True)
class Plugin:
    """Any law or scheduler. Its settings may move the plates, so each trial simulates its own."""

    code: bytes  # the model and its fixed settings, for workers that lack the user's files
    estimated: dict[str, Prior]
    on_simpy: bool
    from_timing = ()

    @classmethod
    def of(cls, model: ModelChoice, options: FitOptions) -> "Plugin":
        """Refuses at once what `simulate` would refuse at either end of the priors."""
        found: Any = imported(model.strip()) if isinstance(model, str) and ":" in model else model
        priors, fixed = options.priors or {}, options.settings or {}
        for name in (
            name for name, value in fixed.items() if isinstance(value, float) and math.isnan(value)
        ):
            raise InputError(f"the setting {name} is NaN: give it a number")
        for end in (0.0, 1.0):
            settings = fixed | {name: prior.at(end) for name, prior in priors.items()}
            plan = Plan.of(
                found, "auto" if end else "simpy", settings=settings, **options.placement
            )
        return cls(packed((found, fixed), True), priors, plan.engine == "simpy")

    @property
    def priors(self) -> dict[str, Prior]:
        own = {SETTING + name: prior for name, prior in self.estimated.items()}
        return own | {"clock": Prior(-1.0, 1.0)}

    def reported(self, timed: bool) -> dict[str, str]:
        return {name: SETTING + name for name in self.estimated}

    def grains(self, count: int) -> list[list[float]]:
        """They fill the unit square, because the model may read a plate's place or size."""
        rows = np.array_split(np.arange(count), round(count**0.5))
        return [
            [at / len(row), int(row[0]) / count, 1 / len(row), len(row) / count]
            for row in rows
            for at in range(len(row))
        ]

    def to_simulate(self, drawn: Drawn) -> dict[str, Any]:
        # A scheduler may keep state, so each run gets a copy of its own.
        model, fixed = unpacked(self.code) if self.on_simpy else _unpacked_once(self.code)
        settings = fixed | {name: drawn[SETTING + name] for name in self.estimated}
        return {
            "model": model,
            "settings": settings,
            "engine": "simpy" if self.on_simpy else "auto",
        }

    def settings(self, drawn: Drawn, genealogy: Genealogy, heard: int) -> dict[str, Any]:
        return self.to_simulate(drawn)["settings"]

    def times(
        self, drawn: Drawn, genealogy: Genealogy, heard: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """How the model's time maps to the lab's is unknown. Half the trials take a power of it."""
        time, onset = genealogy.timing
        middle, late = np.quantile(time[:heard], [0.5, 0.95])
        if drawn["clock"] <= 0 or not 0 < middle < late / 1.1:
            return time, onset
        power = USUAL_SPAN / 3 ** drawn["clock"] / math.log(late / middle)
        return (time / middle) ** power, (onset / middle) ** power


_unpacked_once = lru_cache(maxsize=1)(unpacked)
