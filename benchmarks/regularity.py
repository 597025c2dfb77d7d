"""How often the 95% intervals of `mechanics.regularity` hold the true threshold.

python benchmarks/regularity.py PART... [--first SEED] [--count N]
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from scipy import ndimage

from nucleation import fit_power_law, mechanics, simulate, theory
from nucleation.regularity.slopes import slope_of
from nucleation.regularity.spectrum import spectrum_of_twins

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.known_fields import disc, fractional_brownian

COVERINGS = [
    {"min_length": 0.01},
    {"min_length": 0.002},
    {"min_length": 0.002, "delta": 0.1, "rule": "fill"},
    {"min_length": 0.005, "rule": "quadrant"},
    {"min_length": 0.002, "delta": 0.1, "p": 0.3},
    {"min_length": 0.03, "delta": 0.1, "habits": "NiTi"},
    {"min_length": 0.02, "delta": 0.2, "habits": "NiTi"},
]


def show(name: str, truth: float, found: list) -> None:
    values, errors, sampling = np.transpose(
        [(f.threshold, f.error, f.sampling_error) for f in found]
    )
    held, narrow = (int(np.sum(abs(values - truth) <= 1.96 * e)) for e in (errors, sampling))
    print(
        f"| {name} | {truth:.3f} | {values.mean():.3f} | {values.std(ddof=1):.3f} | "
        f"{np.median(errors):.3f} | {held} of {len(found)} | {narrow} | "
        f"{sum(bool(f.warnings) for f in found)} |",
        flush=True,
    )


def images(seeds: range) -> None:
    show("disc, p = 2", 1, [mechanics.regularity(disc(512, seed), p=2) for seed in seeds])
    for hurst in (0.3, 0.7):
        fields = [fractional_brownian(256, hurst, seed) for seed in seeds]
        for p in (1, 2):
            found = [mechanics.regularity(field, p=p) for field in fields]
            show(f"fractional Brownian, H = {hurst}, p = {p}", p * hurst, found)
    noise = np.random.default_rng(seeds[0]).normal(size=(256, 256))
    noisy = [field + 0.5 * np.diff(field).std() * noise for field in fields]
    show("H = 0.7, p = 2, with noise", 1.4, [mechanics.regularity(f, p=2) for f in noisy])


def coverings(seeds: range) -> None:
    for keywords in COVERINGS:
        setting = {name: value for name, value in keywords.items() if name != "min_length"}
        truth = (3 if "habits" in setting else 2) - theory.length_exponent(**setting)
        found = [mechanics.regularity(simulate(seed=seed, **keywords)) for seed in seeds]
        show(", ".join(f"{name} {value}" for name, value in keywords.items()), truth, found)


def twins(seeds: range) -> None:
    """No exact value is known, so other scales are compared with the mean over the finest."""
    fields = {seed: simulate(seed=seed).deformation(tolerance=1e-4) for seed in seeds}
    finest = None
    for scales in ((1e-12, 1e-8), None, (1e-8, 1e-4), (1e-6, 1e-3)):
        found = [mechanics.regularity(f, scales=scales, seed=seed) for seed, f in fields.items()]
        finest = finest or np.mean([each.threshold for each in found])
        show(f"twins, scales {scales or 'by default'}", finest, found)


def spectrum(seeds: range) -> None:
    for seed in seeds:
        field = simulate(seed=seed).deformation(tolerance=1e-4)
        found = mechanics.regularity(field, p=2, seed=seed)
        slope = slope_of(*spectrum_of_twins(field, seed=seed))
        print(
            f"α from the threshold {found.fourier_exponent:.3f} ± {found.fourier_error:.3f}, "
            f"from the spectrum {4 - slope.value:.3f} ± {slope.error:.3f}"
        )


def diamonds(seeds: range) -> None:
    edges = 0.00101 * 2.0 ** np.arange(9)
    for seed in seeds:
        field = simulate(seed=seed).deformation()
        listed = np.histogram(field.diamonds(edges[0])["length"], edges)[0]
        sampled = field.diamond_counts(edges, samples=10**6)
        gaps = abs(sampled["count"] - listed)
        print(
            f"{listed.sum():,} diamonds: the counts differ by at most {max(gaps / listed):.2%}, "
            f"and {max(gaps / sampled['error']):.1f} standard errors"
        )


def sections(seeds: range) -> None:
    rows = []
    for seed in seeds:
        labels = simulate(seed=seed, delta=0.04, min_length=0.002).section(pixels=450)
        boxes = filter(None, ndimage.find_objects(labels + 1))
        lengths = np.array([max(side.stop - side.start for side in box) for box in boxes]) / 450
        found = mechanics.regularity(labels, labels=True)
        exponent = fit_power_law(lengths, xmin=10 / 450).exponent - 1
        rows.append((exponent, found.threshold, found.error))
    print(f"exact length exponent {theory.length_exponent(0.04):.3f}")
    for name, values in zip(("exponent", "threshold", "error"), np.transpose(rows), strict=True):
        print(f"{name} on pixels {values.mean():.2f} ± {values.std(ddof=1):.2f}")


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (images, coverings, twins, spectrum, diamonds, sections)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--count", type=int, default=100)
    given = parser.parse_args()
    if {"images", "coverings", "twins"} & {*given.parts}:
        print("| subject | true | mean | scatter | median error | held | without drift | warned |")
    for name in given.parts:
        parts[name](range(given.first, given.first + given.count))
