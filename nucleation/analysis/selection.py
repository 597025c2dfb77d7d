"""Select hits by channel, by time, by leg, and by temperature, load or strain."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from nucleation.analysis.hit_options import Selection
from nucleation.experiment.catalog import Catalog, keeping
from nucleation.experiment.column_scales import scale_of
from nucleation.experiment.legs import Leg
from nucleation.experiment.notes import remark
from nucleation.experiment.quantities import DRIVES, TEMPERATURE, Quantity
from nucleation.experiment.scale import Scale
from processes.base.errors import InputError
from processes.base.terms import option


def selected(catalog: Catalog, options: Selection) -> Catalog:
    """The hits that the options choose, merged across channels if they ask for that."""
    start, end = (time_in(catalog, name, options) for name in ("start", "end"))
    has_channels = catalog.metadata.origin.digitised
    chosen = catalog.where(options.channel if has_channels else (), start, end)
    chosen = by_drive(between(chosen, start, end), options)
    chosen = chosen.excluding(options.exclude) if options.exclude else chosen
    merge = time_in(catalog, "merge", options) if has_channels else None
    return chosen if merge is None else chosen.merge_channels(merge)


def time_in(catalog: Catalog, name: str, options: Selection) -> float | None:
    """A keyword that is a time, on the catalog's clock."""
    clock = scale_of(catalog, "time") if "time" in catalog else Scale("time", "s")
    return clock.number(name, getattr(options, name))


def legs_of(catalog: Catalog) -> list[Leg]:
    """In time order; none without a drive. A selection has those that were chosen."""
    return list(catalog.metadata.legs)


def drive_values(catalog: Catalog, quantity: str | None = None) -> np.ndarray | None:
    """Each hit's value of the drive, or of another quantity that is known, in K, MPa or strain."""
    quantity = quantity or (catalog.drive.quantity if catalog.drive else "")
    return catalog.get(catalog.metadata.drive_columns.get(quantity, ""))


def rows_by_leg(catalog: Catalog) -> dict[Leg, np.ndarray]:
    """Each of `legs_of`, with the rows of its hits in time order."""
    legs, order = legs_of(catalog), np.argsort(catalog["time"], kind="stable")
    time = catalog["time"][order]
    stops = np.searchsorted(time, [leg.end for leg in legs], side="right")
    starts = np.maximum(np.searchsorted(time, [leg.start for leg in legs]), [0, *stops[:-1]])
    return {leg: order[start:stop] for leg, start, stop in zip(legs, starts, stops, strict=True)}


def rows_with_values(catalog: Catalog, values: np.ndarray) -> dict[Leg, np.ndarray]:
    """The same, without the hits at which the drive is unknown."""
    return {leg: rows[np.isfinite(values[rows])] for leg, rows in rows_by_leg(catalog).items()}


def on_legs(catalog: Catalog, legs: Sequence[Leg]) -> Catalog:
    wanted, kept = {*legs}, np.zeros(len(catalog), bool)
    for leg, rows in rows_by_leg(catalog).items():
        kept[rows] = leg in wanted
    return _having(keeping(catalog, kept, "on other legs"), legs)


def between(catalog: Catalog, start: float | None, end: float | None) -> Catalog:
    """The same hits, with their legs cut to a window of time."""
    first, last = -np.inf if start is None else start, np.inf if end is None else end
    cut = (replace(g, start=max(g.start, first), end=min(g.end, last)) for g in legs_of(catalog))
    return _having(catalog, (leg for leg in cut if leg.start < leg.end))


def by_drive(catalog: Catalog, options: Selection) -> Catalog:
    """The hits of the options' leg and cycle, and within their ranges of the drive."""
    if options.leg or options.cycle:
        catalog = on_legs(catalog, legs := _chosen_legs(catalog, options))
        if options.cycle:
            cycles = sorted({leg.cycle for leg in legs})
            text = f"only the hits of cycle{'s' * (len(cycles) > 1)} {_in_ranges(cycles)} are used"
            note = remark("cycles-chosen", text, cycles=[*cycles])
            catalog = catalog.changed(catalog.metadata.noting(note))
    for name, quantity in DRIVES.items():
        if ends := getattr(options, f"{name}s"):
            catalog = _within(catalog, quantity, *ends)
    return catalog


def _having(catalog: Catalog, legs: Iterable[Leg]) -> Catalog:
    if (kept := tuple(legs)) == catalog.metadata.legs:
        return catalog
    copy = catalog.select(slice(None))
    copy.metadata = replace(catalog.metadata, legs=kept)
    return copy


def _lacking(catalog: Catalog, what: str, name: str = "temperature") -> InputError:
    metadata = catalog.metadata
    told = (note for note in metadata.notes if note.code in ("drive-unused", "no-legs"))
    hint = f"give {option(f'{name}_column')}, {option('log')} or {option('ramp')}"
    if metadata.origin.no_drive:
        hint = metadata.origin.no_drive
    elif "time" not in catalog and what == "legs":
        hint = f"they need the hits' times ({option('time_column')})"
    return InputError(f"{metadata.source} has no {what} to choose by: {next(told, hint)}")


def _chosen_legs(catalog: Catalog, options: Selection) -> list[Leg]:
    if not (legs := legs_of(catalog)):
        raise _lacking(catalog, "legs")
    alike = [leg for leg in legs if options.leg in (None, leg.direction)]
    absent = [span for span in options.cycle if not any(leg.cycle in span for leg in alike)]
    if absent or not alike:
        wanted = f"{options.leg or 'cycle'} {_span_text(absent[0]) if absent else 'leg'}"
        listed = ", ".join(map(str, legs if len(legs) <= 6 else [*legs[:2], "...", *legs[-2:]]))
        raise InputError(f"{catalog.metadata.source} has no {wanted}: its legs are {listed}")
    return [g for g in alike if not options.cycle or any(g.cycle in s for s in options.cycle)]


def _span_text(span: range) -> str:
    return f"{span[0]}" + f"-{span[-1]}" * (len(span) > 1)


def _in_ranges(numbers: list[int]) -> str:
    """As in "1, 3, 10-200"."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(_span_text(range(run[0], run[-1] + 1)) for run in runs)


def _within(catalog: Catalog, quantity: Quantity, low: float, high: float) -> Catalog:
    if (values := drive_values(catalog, quantity.name)) is None:
        raise _lacking(catalog, f"{quantity.name}s", quantity.name)
    inside, unit = (values >= low - 1e-9) & (values <= high + 1e-9), quantity.unit
    if not inside.any() and np.isfinite(values).any():
        hint = " (for degrees Celsius, write as in 20C,60C)" * (quantity is TEMPERATURE)
        raise InputError(
            f"no hit of {catalog.metadata.source} is between {low:g} and {high:g} {unit}: they "
            f"run from {np.nanmin(values):.5g} to {np.nanmax(values):.5g} {unit}{hint}"
        )
    chosen = keeping(catalog, inside, f"outside {low:g} to {high:g} {unit}")
    if not legs_of(chosen):
        return chosen
    time = chosen["time"]
    cut = (
        replace(leg, start=float(time[rows[0]]), end=float(time[rows[-1]]))
        for leg, rows in rows_by_leg(chosen).items()
        if len(rows)
    )
    return _having(chosen, cut)
