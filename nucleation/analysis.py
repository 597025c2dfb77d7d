"""Everything that `nucleation analyze` computes for one catalog, and across realisations."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from nucleation.catalogs.catalog import Account, Catalog
from nucleation.catalogs.detector import Signal
from nucleation.run import Run
from nucleation.statistics import timing, views
from nucleation.statistics.assessment import Assessment
from nucleation.statistics.families import Binned
from nucleation.statistics.lengths import edge_at_or_above
from nucleation.statistics.power_law import PowerLawFit, TooFewError, fit_sizes
from nucleation.statistics.sizes import Sizes
from nucleation.theory.exponent import DeltaEstimate, delta_for_exponent
from processes.errors import InputError
from processes.tally import BINS_PER_DECADE, EDGES

COUNTED = ("count", "hits", "copies")  # our own columns of whole numbers
DEPENDENT = (
    "plates of one run are not independent (many share a length), so its formal errors and "
    "p-values are too small; give several seeds for the error across realisations"
)


@dataclass(frozen=True)
class Choices:
    columns: Sequence[str] = ()
    xmin: float | None = None
    xmax: float | None = None
    discrete: bool = False
    bin_db: float | None = None
    resamples: int | None = None
    seed: int = 0

    def resamples_for(self, n: int) -> int:
        """By default, as many as take a few seconds."""
        automatic = 200 if n <= 20_000 else 40 if n <= 200_000 else 0
        return automatic if self.resamples is None else self.resamples


@dataclass
class Quantity:
    """One column's distribution. Without a fit, `verdict` says why."""

    sizes: Sizes
    floor: float
    verdict: str
    fit: PowerLawFit | None = None
    assessment: Assessment | None = None
    slope: float | None = None
    exponent_map: views.ExponentMap | None = None
    delta: DeltaEstimate | None = None

    @property
    def error(self) -> float:
        """The exponent's standard error: the bootstrap's, if that is the larger."""
        assert self.fit and self.assessment
        return max(self.fit.error, self.assessment.bootstrap_error or 0)

    def to_json(self) -> dict[str, Any]:
        values = self.sizes.values
        plain: dict[str, Any] = {"n": self.sizes.n, "dropped": self.sizes.dropped}
        plain |= {"min": values[0], "max": values[-1]} if len(values) else {}
        plain |= {"complete_from": self.floor, "verdict": self.verdict, "exponent": None}
        if self.fit and self.assessment and self.exponent_map:
            plain |= {f.name: getattr(self.fit, f.name) for f in fields(self.fit) if f.repr}
            plain |= {**asdict(self.assessment), "least_squares_slope": self.slope}
            plain["exponent_map"] = asdict(self.exponent_map)
        return plain | ({"implied_delta": asdict(self.delta)} if self.delta else {})


@dataclass
class Analysis:
    account: Account
    rows: int
    quantities: dict[str, Quantity]
    results: dict[str, Any] = field(default_factory=dict)
    unavailable: dict[str, str] = field(default_factory=dict)  # a result's name: why
    pairs: np.ndarray | None = None  # amplitudes and energies, for the picture

    def to_json(self) -> dict[str, Any]:
        account = {
            k: v for k, v in asdict(self.account).items() if k not in ("sizes", "floors", "plates")
        }
        results = {
            name: list(map(asdict, result)) if isinstance(result, list) else asdict(result)
            for name, result in self.results.items()
        }
        fits = {name: quantity.to_json() for name, quantity in self.quantities.items()}
        return {
            **account,
            "rows": self.rows,
            "fits": fits,
            **results,
            "unavailable": self.unavailable,
        }


def _quantity(name: str, sizes: Sizes, account: Account, choices: Choices) -> Quantity:
    floor, xmin = account.floors.get(name, 0.0), choices.xmin
    if xmin is not None and xmin < floor * (1 - 1e-9):
        raise InputError(
            f"xmin {xmin:g} is below {floor:.6g}, under which {account.source} lacks plates"
        )
    if account.plates and floor:  # the law is known to reach down to the floor
        xmin = xmin or floor
    try:
        fit = fit_sizes(sizes, xmin, choices.xmax, floor)
    except TooFewError as error:
        why = f" (the run is complete only from {floor:.3g})" if floor else ""
        return Quantity(sizes, floor, f"Not fitted: {error}{why}.")
    assessment = fit.assess(choices.resamples_for(fit.n), choices.seed)
    slope, exponents = views.least_squares_slope(fit), views.exponent_map(fit, floor=floor)
    return Quantity(sizes, floor, assessment.verdict, fit, assessment, slope, exponents)


def analyse(catalog: Catalog, choices: Choices) -> Analysis:
    account = catalog.account.noting(DEPENDENT) if catalog.account.parameters else catalog.account
    quantities = {}
    for name in map(catalog._spelt, choices.columns or account.sizes):
        counted = name in COUNTED and bool(account.parameters or name == "hits")
        sizes = Sizes.of(catalog[name], choices.discrete or counted, choices.bin_db)
        quantities[name] = _quantity(name, sizes, account, choices)
    analysis = Analysis(account, len(catalog), quantities)

    size = next((name for name in ("energy", "amplitude", *quantities) if name in catalog), "")
    if size in account.floors:
        catalog = catalog.select(catalog[size] >= account.floors[size])

    def attempt(name: str, columns: Sequence[str], compute: Callable[..., Any]) -> None:
        try:
            if missing := [column for column in columns if column not in catalog]:
                raise TooFewError(f"there is no {missing[0]} column")
            analysis.results[name] = compute(*(catalog[column] for column in columns))
        except TooFewError as error:
            analysis.unavailable[name] = str(error)

    if account.plates:
        analysis.unavailable["energy_scaling"] = "for single plates it is the assumption itself"
    else:
        attempt("energy_scaling", ("amplitude", "energy"), views.energy_scaling)
    if "energy_scaling" in analysis.results:
        analysis.pairs = np.array([catalog["amplitude"], catalog["energy"]])
    attempt("waiting_times", ("time", size), timing.waiting_times)
    attempt("bi_test", ("time",), lambda times: timing.bi_test(times, choices.seed))
    attempt("aftershocks", ("time", size), timing.aftershocks)
    return analysis


def analyse_histogram(run: Run, source: str, choices: Choices) -> Analysis:
    """Lengths alone, binned, for a run whose rows are absent or too many to read."""
    counts, edges = run.histogram()
    family = Binned(np.log(10) / BINS_PER_DECADE, float(EDGES[0]))
    sizes = Sizes(edges[:-1][counts > 0], counts[counts > 0], family)  # by lower edges
    note = "fitted from the run's histogram of lengths, without its rows"
    floors = {"length": float(EDGES[edge_at_or_above(run.complete_length)])}
    account = Account(
        source, notes=(note, DEPENDENT), floors=floors, parameters=run.parameters, plates=True
    )
    return Analysis(account, run.n_events, {"length": _quantity("length", sizes, account, choices)})


def infer_delta(analysis: Analysis, signal: Signal, **model: Any) -> None:
    """Add the delta that each exponent implies, if a hit is one plate heard through `signal`."""
    for name, quantity in analysis.quantities.items():
        if quantity.fit and (power := signal.length_power(name)):
            exponent = (quantity.fit.exponent - 1) * power
            quantity.delta = delta_for_exponent(exponent, quantity.error * power, **model)
    if any(quantity.delta for quantity in analysis.quantities.values()):
        note = f"delta is inferred assuming that each hit is one plate, with {signal}"
    else:
        note = "no delta is inferred: that takes a fitted amplitude, energy, length or area"
    analysis.account = analysis.account.noting(note)


def across_realisations(analyses: Sequence[Analysis]) -> list[dict[str, Any]]:
    """For runs that differ only in their seed: each exponent's mean and standard error."""
    groups: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for analysis in analyses:
        if parameters := analysis.account.parameters:
            setting = json.dumps(
                {k: v for k, v in parameters.items() if k != "seed" and v is not None}
            )
            for name, quantity in analysis.quantities.items():
                if quantity.fit:
                    groups[setting, name][parameters["seed"]] = quantity.fit.exponent
    return [
        {
            "parameters": json.loads(setting),
            "quantity": name,
            "realisations": len(by_seed),
            "exponent": float(np.mean([*by_seed.values()])),
            "error": float(np.std([*by_seed.values()], ddof=1) / len(by_seed) ** 0.5),
        }
        for (setting, name), by_seed in groups.items()
        if len(by_seed) > 1
    ]
