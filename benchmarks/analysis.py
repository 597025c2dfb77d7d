"""The automatic xmin against the `powerlaw` package, and reading a large export."""

import tempfile
import warnings

import numpy as np
import powerlaw
from timing import report, seconds

import nucleation

rng = np.random.default_rng(0)
for name, shift in (("a pure power law", 1), ("a power-law tail", 0)):
    values = rng.pareto(1.5, 30_000) + shift
    ours, fit = seconds(lambda values=values: nucleation.fit_power_law(values))
    with warnings.catch_warnings(action="ignore"):
        theirs, exponent = seconds(
            lambda v=values: powerlaw.Fit(v, verbose=False).power_law.alpha, 1
        )
    report(f"{name}, 30,000 values: ours over powerlaw", theirs / ours, at_least=100)
    report(
        "  the exponents' difference in standard errors",
        abs(exponent - fit.exponent) / fit.error,
        at_most=1,
    )
    values = rng.pareto(1.5, 5_000_000) + shift
    report(
        "  seconds for five million values",
        seconds(lambda v=values: nucleation.fit_power_law(v), 1)[0],
    )

rows = 10**6
amplitude = 100 * (1 + rng.pareto(1, rows))
columns = [np.ones(rows), np.cumsum(rng.exponential(size=rows)), rng.integers(1, 5, rows)]
columns += [rng.integers(1, 9000, rows), np.floor(20 * np.log10(amplitude)), amplitude**2]
with tempfile.TemporaryDirectory() as folder:
    path, header = f"{folder}/hits.txt", " ID SSSSSSSS.mmmuuun CH DURATION AMP ABS-ENERGY"
    np.savetxt(
        path, np.column_stack(columns), "%3d %17.7f %3d %9d %3d %12.3E", header=header, comments=""
    )
    report(
        "seconds to read a million-row AEwin export",
        seconds(lambda: nucleation.read_catalog(path), 2)[0],
    )
