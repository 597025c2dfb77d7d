"""The warnings of a cycle. They follow from what is saved, so a loaded cycle has them too."""

from collections.abc import Iterator

import numpy as np

from nucleation.cycles.conditions import Conditions
from nucleation.cycles.fillings import Filling
from nucleation.cycles.grains import Grains
from nucleation.experiment.notes import Note, remark, warning
from nucleation.experiment.quantities import TEMPERATURE
from nucleation.run import Run
from processes.base.table import Table
from processes.base.terms import option
from processes.rules import RULES

NOTICEABLE = 0.01  # of the sample
ZERO_CELSIUS = TEMPERATURE.units["°C"].offset


def shifts_of(run: Run, conditions: Conditions, load: float) -> np.ndarray:
    """How far a load raises the temperatures of each grain, in kelvin."""
    log_weights = Grains.of(run.parameters).favoured(conditions.stress_at(load))[1]
    return conditions.selection * log_weights / conditions.entropy


def warnings_on(filling: Filling, conditions: Conditions, curve: Table) -> Iterator[Note]:
    """`curve` is the part of the cycle that the filling serves."""
    run, wanted = filling.run, conditions.stress_at(filling.load)
    stress = run.parameters.get("stress") or 0.0
    if np.ndim(stress) or not np.isclose(stress, wanted, rtol=1e-3):
        text = (
            "The run's variants were not chosen under this load, so its strain is not the load's: "
            f"make it with stress {wanted:.6g}, which is efficiency × load / selection."
        )
        yield warning("other-stress", text, ["parameters"], stress=wanted)
    coldest = -np.inf
    if not (conditions.loads or conditions.strains):
        start = conditions.ms + shifts_of(run, conditions, filling.load).max()
        coldest = min(conditions.temperatures)
        yield from _on_path(conditions, start, filling.plates)
    elif curve["fraction"].max() < NOTICEABLE:
        text = (
            f"The load reaches {np.abs(curve['load']).max():.4g} MPa, too little to transform the "
            f"sample at {curve['temperature'].min():.1f} K with ms at {conditions.ms:.1f} K."
        )
        yield warning("path-too-warm", text, ["legs"])
    yield from _on_unlogged(run, filling.fine, coldest)
    if (pinned := 1 - filling.switches["share"].sum()) > NOTICEABLE:
        yield _on_pinned(run, pinned)


def _on_pinned(run: Run, share: float) -> Note:
    text = f"{share:.0%} of the sample stays austenite, as the model never transformed it."
    if (stop := run.provenance["stop"]) != "scheduler":
        text += (
            f" The run was stopped by {stop}, so those pieces may only be slow: to tell, give "
            f"{option('min_length')} as the only stop."
        )
        return warning("pinned-pieces", text, ["legs"], share=float(share))
    return remark("pinned-pieces", text, share=float(share))


def _on_unlogged(run: Run, fine: Table, coldest: float) -> Iterator[Note]:
    """The mean law knows only Model B and the built-in rules."""
    model, rule = run.parameters["model"], run.parameters["rule"]
    own = [f"model {model}"] * (model != "B") + [f"rule {rule}"] * (rule not in RULES)
    formed = np.sort(fine["form"][fine["form"] >= coldest])[::-1]
    if not own or not len(formed) or (share := len(formed) * fine["share"][0]) <= NOTICEABLE:
        return
    below = float(formed[int(NOTICEABLE / fine["share"][0])])
    text = (
        f"{share:.0%} of the sample transforms in plates that the run did not log. They follow "
        f"Model B with a built-in rule, even where the model would pin them, so below {below:.1f} "
        f"K the curve is not that of {' and '.join(own)} alone: make {option('min_length')} "
        "smaller and give no other stop, or use `plates` for the logged ones."
    )
    yield warning("unlogged-plates", text, ["legs"], share=float(share), below=below)


def _on_path(conditions: Conditions, start: float, plates: Table) -> Iterator[Note]:
    """`start` is ms under the load."""
    path, ms = conditions.temperatures, conditions.ms
    low, high = min(path), max(path)
    span = f"The path, from {low:g} to {high:g} K,"
    if low > start:
        text = f"{span} never cools to ms, which is {start:g} K at this load, so little or nothing "
        hint = f" If ms is in °C, it is {ms + ZERO_CELSIUS:g} K." * (low < ms + ZERO_CELSIUS < high)
        yield warning("path-too-warm", f"{text}forms.{hint}", ["legs"], start=float(start))
    elif high < ms:
        text = f"{span} stays below ms, {ms:g} K, so the sample is never austenite."
        if low + ZERO_CELSIUS < start + 100 and ms < high + ZERO_CELSIUS:
            text += f" If the path is in °C, add {ZERO_CELSIUS}, or write its points as in 25C."
        yield warning("path-too-cold", text, ["legs"])
    elif path[1] < path[0]:
        formed = float(plates["share"][plates["form"] >= path[0]].sum())
        if formed > NOTICEABLE:
            text = (
                f"The path starts at {path[0]:g} K, where plates already fill {formed:.0%} of the "
                f"sample. They have no event: start above {np.ceil(plates['form'].max()):.0f} K to "
                "see them form."
            )
            yield warning("path-starts-cold", text, ["legs"], share=formed)
