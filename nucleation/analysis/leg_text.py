"""Format the results for cooling and heating legs as text tables, in the user's own unit."""

from collections.abc import Iterator, Sequence

from nucleation.analysis.activity import Activity
from nucleation.analysis.directions import MARKS, ByDirection, Direction, Exponent
from nucleation.experiment.quantities import DRIVES
from nucleation.experiment.scale import Scale

SYMBOLS = {"percent": "%", "fraction": ""}
FORMATS = {"GPa": ".4f", "ksi": ".2f", "percent": ".3f", "fraction": ".5f"}  # the others have .1f


def with_error(value: float, error: float | None) -> str:
    return f"{value:.3f}" + ("" if error is None else f" ± {error:.3f}")


def in_own_unit(found: ByDirection, values: Sequence[float | None], change: bool = False) -> str:
    quantity = DRIVES[found.quantity].difference() if change else DRIVES[found.quantity]
    form, unit = FORMATS.get(found.unit, ".1f"), SYMBOLS.get(found.unit, found.unit)
    unit = "K" if change and unit == "°C" else unit
    shown = ["-" if v is None else f"{quantity.expressed(v, found.unit):{form}}" for v in values]
    return f"{', '.join(shown)} {unit * ({*shown} != {'-'})}".rstrip()


def _marks(found: ByDirection, activity: Activity | Direction | None) -> str:
    return in_own_unit(found, [getattr(activity, mark, None) for mark in MARKS])


def side_by_side(found: ByDirection, scales: dict[str, Scale]) -> Iterator[tuple[list[str], str]]:
    """The table's rows, each with the part of the result that it shows."""
    columns = found.directions.values()
    yield ["by leg", *found.directions], ""
    yield ["hits", *(f"{c.rows:,}" + f" in {c.legs:,} legs" * (c.legs > 1) for c in columns)], ""
    yield [", ".join(MARKS), *(_marks(found, column) for column in columns)], "legs"
    for name in dict.fromkeys(name for column in columns for name in column.fits):
        fits = (column.fits.get(name) for column in columns)
        yield [f"{name} exponent", *(_above(f, scales[name]) if f else "-" for f in fits)], "sizes"


def by_cycle(found: ByDirection) -> list[list[str]]:
    """The start, peak and finish of each leg, with a row for each cycle."""
    rows: dict[int, dict[str, str]] = {}
    for leg, _, activity in found.passages:
        rows.setdefault(leg.cycle, {})[leg.direction] = _marks(found, activity)
    return [
        [f"  of cycle {cycle}", *(cells.get(name, "") for name in found.directions)]
        for cycle, cells in rows.items()
    ]


def _above(fit: Exponent, scale: Scale) -> str:
    if fit.caution:
        return "no evident power law"
    return f"{with_error(fit.exponent, fit.error)} from {cut_off(fit.xmin, scale)}"


def cut_off(xmin: float, scale: Scale) -> str:
    level = scale.level(xmin)
    return scale.words(xmin, 3) if level is None else f"{level:.4g} dB"


def between_legs(found: ByDirection, scales: dict[str, Scale]) -> Iterator[tuple[str, str]]:
    """Sentences, each with the part of the result that it shows."""
    if found.hysteresis is not None:
        yield f"hysteresis: {in_own_unit(found, [found.hysteresis], change=True)}", "hysteresis"
    for name, each in found.directions.items():
        for why in dict.fromkeys(each.unavailable.values()):
            marks = [mark for mark, own in each.unavailable.items() if own == why]
            lacking = " or ".join(marks).replace(" or ", ", ", len(marks) > 2)
            yield f"{name} has no {lacking}: {why}", ""
    verdicts: dict[str, list[str]] = {}
    for name, difference in found.differences.items():
        fits = (each.fits.get(name) for each in found.directions.values())
        if all(not fit or fit.caution for fit in fits):  # the table has said it
            continue
        if difference.value is not None and difference.xmin is not None:
            above = cut_off(difference.xmin, scales[name])
            name += f" ({difference.value:+.2f} ± {difference.error:.2f} from {above})"
        verdicts.setdefault(difference.verdict, []).append(name)
    forward, reverse = DRIVES[found.quantity].directions
    for verdict, names in verdicts.items():
        yield f"exponent of {reverse} less {forward}, for {' and '.join(names)}: {verdict}", "sizes"
