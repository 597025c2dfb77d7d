"""Guess why a fit rejected the model, and suggest options to try next."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from nucleation.acoustics.signals import AnySignal, Signal
from nucleation.inference.observed import FEWEST_HITS, Observed
from nucleation.inference.options import UNKNOWN_GRAINS, FitOptions
from nucleation.inference.verdict import Check
from processes.base.terms import flag_of, option

Advice = dict[str, float | str | None]
MOST_CAUSES = 2
RAISED = 6.0  # dB, by which a doubtful threshold is raised
BENT = 1.3  # the ratio of two exponents that is no longer one power law
OF_TIMING = {"waiting", "clustering", "aftershocks"}
THINNING = 4  # times fewer hits, where it is their timing that fails
LULL = 8.0  # times slower than on either side
CLEAR = 3.0  # standard errors


@dataclass(frozen=True)
class Cause:
    """One likely cause of a rejection.

    Attributes:
        name: A short name for the cause, such as "heating", "noise" or "signal law".
        reason: A sentence that says what in the hits suggests this cause.
        keywords: The keywords of `fit_model` to try next. It is empty if none can be suggested.
    """

    name: str
    reason: str
    keywords: Advice = field(default_factory=dict)

    @property
    def words(self) -> str:
        """The reason, and the flags to try."""
        flags = " ".join(
            f"without {flag_of(name)}" if value is None else f"{flag_of(name)} {value}"
            for name, value in self.keywords.items()
        )
        return self.reason + f" Try {flags}." * bool(flags)


def causes_of(
    observed: Observed, options: FitOptions, signal: AnySignal, checks: list[Check]
) -> list[Cause]:
    """The likeliest first. Empty if the model passes."""
    failed = {check.name: check for check in checks if not check.passes}
    if not failed:
        return []
    if options.leg == "heating":
        return [
            Cause(
                "heating",
                "These hits come from heating, but the model describes cooling.",
                {"leg": "cooling"},
            )
        ]
    doubt = doubt_about(observed)
    if doubt and doubt.name == "heating":
        return [doubt]  # which spoils every feature, so that the rest would mislead
    energy = list(_of_energy(signal, failed))
    if doubt:
        return [*energy, doubt] if failed.keys() == {"energy"} else [doubt, *energy]
    causes = [*energy, *_of_timing(observed, failed), *_of_sizes(observed, options, checks)]
    return causes[:MOST_CAUSES]


def doubt_about(observed: Observed) -> Cause | None:
    """What shows that the hits are not those of one cooling. Grains may pass for it in the fit."""
    if observed.hits.time is None:
        return None
    level, time = observed.hits.level, observed.catalog["time"]
    lull = _lull(time[level >= np.median(level)])  # as noise fills a lull with quiet hits
    if lull is not None and _fall(level[time > lull]) < CLEAR:  # a later grain's sizes would fall
        reason = "The activity stops and starts again, as when a heating leg follows the cooling."
        return Cause("heating", reason, {"end": f"{lull:.{_digits(time)}g}s"})
    if _fall(level) < -CLEAR:
        reason = (
            f"The hits get louder with time, as on heating. Fit a cooling leg ({option('leg')}, "
            f"{option('start')}, {option('end')})."
        )
        return Cause("growth", reason)
    if _fall(level) > CLEAR:
        return None
    reason = (
        "The hits do not get measurably quieter with time, as in a stationary process. In the "
        "model they do, because plates use up the austenite. If this is a part of a cooling, fit "
        f"the whole of it ({option('start')}, {option('end')})."
    )
    return Cause("stationary", reason)


def _digits(time: np.ndarray) -> int:
    """Enough to place a moment within the record, even on a clock that began in 1970."""
    return 4 + int(np.log10(max(np.abs(time).max() / np.ptp(time), 1)))


def _lull(time: np.ndarray) -> float | None:
    """The middle of the longest wait in a quiet spell that has much activity on both sides."""
    edges = np.linspace(0, len(time) - 1, 31).astype(int)
    spans = np.diff(time[edges])
    at = 3 + int(np.argmax(spans[3:-3]))
    if spans[at] <= LULL * max(np.median(spans[:at]), np.median(spans[at + 1 :])):
        return None
    quiet = time[edges[at] : edges[at + 1] + 1]
    longest = int(np.argmax(np.diff(quiet)))
    return float(quiet[longest : longest + 2].mean())


def _fall(level: np.ndarray) -> float:
    """From the first third of the hits to the last, in standard errors."""
    first, _, last = np.array_split(level, 3)
    return float((first.mean() - last.mean()) / (level.std() * (2 / len(first)) ** 0.5))


def _of_energy(signal: AnySignal, failed: dict[str, Check]) -> Iterator[Cause]:
    if not (check := failed.get("energy")):
        return
    reason = "The signal law assumes the wrong power between energy and amplitude."
    keywords: Advice = {}
    if isinstance(signal, Signal) and check.median[0] > 0:
        power = round(float(signal.energy_power * check.observed[0] / check.median[0]), 2)
        keywords = {"energy_power": power} if 0.1 <= power <= 5 else {}
    yield Cause("signal law", reason, keywords)


def _of_timing(observed: Observed, failed: dict[str, Check]) -> Iterator[Cause]:
    if not failed.keys() & OF_TIMING:
        return
    waiting, level = failed.get("waiting"), np.sort(observed.hits.level)
    thinned = level[-min(max(len(level) // THINNING, FEWEST_HITS + 100), len(level))]
    if waiting and _side(waiting, (waiting.x > 0.05) & (waiting.x < 1)) < 0:
        reason = (
            "The hits have too few short waits, as when the instrument has a long dead time. A "
            "higher threshold keeps fewer hits, so the dead time matters less."
        )
        yield Cause("dead time", reason, _raised(observed, thinned))
        return
    ramp, bursts = observed.instrument.ramp, failed.get("clustering")
    if (ramp and ramp.rate_modulation) or (bursts and _side(bursts, bursts.x == bursts.x[-1]) > 0):
        reason = (
            "The rate of hits rises and falls, as when the cooling is uneven. A higher threshold "
            "keeps fewer hits, so the uneven cooling matters less."
        )
        yield Cause("uneven ramp", reason, _raised(observed, thinned))
        return
    reason = (
        "The hits cluster in time differently from triggered plates. The reason may be echoes, "
        f"one event recorded by two sensors ({option('merge')}), or triggering outside the ranges "
        f"that were tried ({option('trigger')}, {option('delay')})."
    )
    yield Cause("bunching", reason)


def _of_sizes(observed: Observed, options: FitOptions, checks: list[Check]) -> Iterator[Cause]:
    named = {check.name: check for check in checks}
    if all(check.passes for check in checks if check.name not in ("energy", *OF_TIMING)):
        return
    sizes = named["sizes"]
    side, bend = _side(sizes, sizes.x <= max(RAISED, sizes.x[0])), _bend(observed.hits.level)
    ordered = (check for check in checks if check.name in ("decline", "likeness"))
    falls_less = any(not c.passes and c.observed[0] < c.median[0] for c in ordered)
    none_loud = not side and _side(sizes, sizes.x >= sizes.x[-2:][0]) < 0
    if side < 0 and bend > BENT:
        reason = "Too many hits lie just over the threshold, as when there is noise."
        yield Cause("noise", reason, _raised(observed, RAISED))
    elif side > 0 and bend < 1 / BENT:
        reason = "Too few hits lie just over the threshold, as when the sensor misses some."
        yield Cause("soft threshold", reason, _raised(observed, RAISED))
    elif falls_less or none_loud:
        reason = "Too few loud hits come early and together, as when the sample has more grains."
        # No number is suggested, since a wrong one may pass and bias delta.
        if options.grains and options.grains < UNKNOWN_GRAINS:
            yield Cause("grains", reason, {"grains": None})
        else:
            yield Cause(
                "grains", f"{reason} Count the grains, and give their number as {option('grains')}."
            )
    reason = (
        "The sizes differ from the model's. They would change with another geometry "
        f"({option('habits')}) or signal law ({option('signal_size')}, "
        f"{option('amplitude_power')})."
    )
    yield Cause("geometry", reason)


def _bend(level: np.ndarray) -> float:
    """The sizes' exponent just over the threshold, over that just beyond. A power law has 1."""
    counts = [np.sum(level >= step * RAISED - 1e-6) + 0.5 for step in range(3)]
    near, beyond = -np.diff(np.log(counts))
    return float(near / max(beyond, 1e-9))


def _side(check: Check, points: np.ndarray) -> int:
    """Whether these points lie mostly over the envelope (1), under it (-1) or within it (0)."""
    beyond = (check.observed > check.high).astype(int) - (check.observed < check.low)
    return int(np.sign(beyond[points].sum()))


def _raised(observed: Observed, decibels: float) -> Advice:
    """A threshold as the user would write it. None is offered that leaves too few hits."""
    kept = observed.catalog[observed.column][observed.hits.level >= decibels - 1e-6]
    if not FEWEST_HITS <= len(kept) < len(observed.hits):
        return {}
    least = float(kept.min())
    level = observed.scale.level(least)
    return {"xmin": f"{level:.4g}dB" if level is not None else float(f"{least:.4g}")}
