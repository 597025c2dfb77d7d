"""The short text report of one source: warnings, assumptions, legs, and a line for each test."""

from collections.abc import Iterator
from dataclasses import dataclass

from nucleation.analysis import leg_text
from nucleation.analysis.leg_text import cut_off, with_error
from nucleation.analysis.results import Findings, SizeFit
from nucleation.experiment.notes import Note

MOST_CYCLES = 4  # that are listed one by one on the first screen
# Remarks on what went as expected. Only the full report has them.
ROUTINE = {
    *("binned", "clock-tick", "decibels", "drive-interpolated", "midnight", "rows-sorted"),
    *("timing-on-one-leg", "unit-by-convention"),
}
TITLES = {
    "energy_scaling": "energy against amplitude",
    "waiting_times": "waiting times",
    "bi_test": "bi-test",
    "aftershocks": "aftershocks",
    "omori": "Omori fit",
}
Table = list[list[str]]


@dataclass(frozen=True)
class Screen:
    """The words of a report, which the terminal and the HTML page lay out in their own ways."""

    findings: Findings
    verbose: bool

    @property
    def title(self) -> str:
        findings, recorded = self.findings, self.findings.metadata.recorded
        title = f"{findings.metadata.source}: {findings.rows:,} rows"
        if recorded and findings.metadata.origin.digitised:
            title += f", from {recorded[0][0]:,.0f} to {recorded[-1][1]:,.0f} s"
        return title

    def warnings(self) -> list[str]:
        numbered = enumerate(self.findings.warnings, 1)
        return [f"Warning {number} [{note.code}]: {note}" for number, note in numbered]

    def _doubted(self, part: str, test: str = "") -> str:
        """The mark that stands beside a number which some warnings put in doubt."""
        numbers = [
            str(number)
            for number, note in enumerate(self.findings.warnings, 1)
            if part in note.doubts and _concerns(note, test)
        ]
        return f"  (warning {', '.join(numbers)})" if numbers else ""

    def reading(self) -> Iterator[str]:
        metadata = self.findings.metadata
        if metadata.recognised:
            roles = (f"{role} = {name}" for role, name in metadata.recognised.items())
            yield f"recognised: {', '.join(roles)}"
        if metadata.left_out:
            yield f"rows left out: {_counted(metadata.left_out)}"
        for note in metadata.notes:
            if note.kind == "guess":
                yield f"assumed: {note}"
            elif note.kind == "remark" and (self.verbose or note.code not in ROUTINE):
                yield f"note: {note}"

    def leg_table(self) -> Table:
        if not (found := self.findings.by_direction):
            return []
        rows, cycles = [], leg_text.by_cycle(found)
        for cells, part in leg_text.side_by_side(found, self.findings.scales):
            rows.append([*cells, self._doubted(part).strip()])
            if part == "legs" and len(cycles) > 1 and (self.verbose or len(cycles) <= MOST_CYCLES):
                rows += [[*cycle, self._doubted(part).strip()] for cycle in cycles]
        return rows

    def between_legs(self) -> Iterator[str]:
        if found := self.findings.by_direction:
            for line, part in leg_text.between_legs(found, self.findings.scales):
                yield line + self._doubted(part)

    def sizes(self) -> Iterator[str]:
        findings, mark = self.findings, self._doubted("sizes")
        mixed = bool(findings.by_direction and len(findings.by_direction.directions) > 1)
        together = ", both directions mixed" * mixed
        inferred = any(each.delta for each in findings.fits.values())
        for name, quantity in findings.fits.items():
            if self.verbose or not mixed:
                yield f"{name}{together}: {self._fit(name, quantity)}{mark}"
            if quantity.b_value is not None:
                yield f"{name}: b-value {with_error(quantity.b_value, quantity.error)}{mark}"
            for law, found in quantity.laws.items():
                words = findings.scales[name].with_units(found.words)
                yield f"{name}{together}, {law} law: {words}{mark}"
            if quantity.delta:
                yield f"{name}{together} implies: {quantity.delta.words}{mark}"
            elif quantity.no_delta and inferred:  # or else a note has said it
                yield f"{name} implies no delta: {quantity.no_delta}"

    def _fit(self, name: str, quantity: SizeFit) -> str:
        fit, scale, sizes = quantity.fit, self.findings.scales[name], quantity.sizes
        cuts = [sizes.ceiling, *(law.xmin for law in quantity.laws.values())]
        cuts += [fit.xmin, fit.xmax] if fit else []
        cuts += [sizes.hump.low] if sizes.hump else []
        words = scale.with_units(quantity.verdict, only=cuts)
        words += f" Dropped: {_counted(sizes.dropped)}." * bool(sizes.dropped)
        if not fit or fit.caution:
            return words
        exponent = with_error(fit.exponent, quantity.error)
        return f"exponent {exponent} from {cut_off(fit.xmin, scale)}. {words}"

    def tests(self) -> Iterator[str]:
        findings = self.findings
        for name, words in self._results():
            part = "sizes" if name == "energy_scaling" else "timing"
            leg = f" on {findings.timed_leg}" * bool(findings.timed_leg and part == "timing")
            yield f"{TITLES[name]}{leg}: {words}{self._doubted(part, name)}"
        for reason in dict.fromkeys(findings.unavailable.values()):
            titles = (TITLES[name] for name, why in findings.unavailable.items() if why == reason)
            yield f"no {', '.join(titles)}: {reason}"

    def _results(self) -> Iterator[tuple[str, str]]:
        findings, results = self.findings, self.findings.results
        if scaling := results.get("energy_scaling"):
            clipped = f", without {scaling.n_clipped:,} clipped hits" * bool(scaling.n_clipped)
            yield "energy_scaling", f"slope {with_error(scaling.exponent, scaling.error)}{clipped}"
        for curve in results.get("waiting_times", [])[:1]:
            words = f"mean {findings.scales['time'].words(1 / curve.rate, 4)}, "
            words += f"deviation over mean {curve.variation:.3g}"
            details = f" (1 for a steady Poisson process); {curve.zeros:,} are zero"
            yield "waiting_times", words + details * self.verbose
        if test := results.get("bi_test"):
            whole = f"{test.verdict} (p = {test.p:.2g}, from 999 simulations)"
            yield "bi_test", whole if self.verbose else test.headline
        if after := results.get("aftershocks"):
            mainshocks = f"{after.mainshocks:,} mainshocks of {findings.at_least(after.threshold)}"
            yield "aftershocks", f"{after.words} ({mainshocks})" if self.verbose else after.headline
        if omori := results.get("omori"):
            yield "omori", omori.words if self.verbose else omori.headline


def _concerns(note: Note, test: str) -> bool:
    """A warning may name the only tests that it puts in doubt."""
    tests = note.values.get("tests")
    return not (test and isinstance(tests, list)) or test in tests


def _counted(counts: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in counts.items())
