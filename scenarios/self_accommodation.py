"""Self-accommodation: a plate favours the variants that cancel its neighbours' strain.

Both models here are ours, and keep Model B's clock. The local law knows one neighbour, the plate
that made its cell, and runs compiled. The scheduler looks around, and runs on SimPy.
Also: nucleation run --habits NiTi --model scenarios/self_accommodation.py:against_parent
"""

import sys
from typing import NamedTuple

import numpy as np

import nucleation


class Choice(NamedTuple):
    wait: float
    weights: np.ndarray  # one for each variant


def against_parent(site, strength=1000.0):
    """A variant's weight falls with the product of its strain, sym(b⊗m), and the last plate's."""
    b, m = site.shape_strains, site.normals
    last_b, last_m = site.plate_shape_strain, site.plate_normal
    alike = ((b @ last_b) * (m @ last_m) + (b @ last_m) * (m @ last_b)) / 2
    return Choice(site.clock / site.area, np.exp(-strength * alike))


class AgainstNeighbours:
    """The neighbours are the plates that made the cells near the new plate's point."""

    def __init__(self, strength=1000.0, reach=0.5):
        self.strength = strength
        self.reach = reach  # as a share of the longest plate that the cell can hold

    def run(self, sample):
        products = sample.shape_strains[..., :, None] * sample.normals[..., None, :]
        self._strains = (products + products.swapaxes(-1, -2)) / 2  # by grain and variant
        self._plates = []
        yield sample.env.all_of([sample.env.process(self.life(sample, c)) for c in sample.roots])

    def life(self, sample, cell):
        yield sample.env.timeout(sample.clock(cell) / cell.area)
        point = cell.x, cell.y, cell.z  # drawn; any other point of the cell would do
        near = sample.near(*point, radius=self.reach * cell.width)
        plates = [self._plates[row] for row in sorted({c.made_by for c in near} - {-1})]
        volume = sum(plate.volume for plate in plates)
        around = sum(
            (plate.volume / volume * self._strains[plate.grain, plate.variant] for plate in plates),
            np.zeros((3, 3)),
        )
        weights = np.exp(-self.strength * (self._strains[cell.grain] * around).sum(axis=(1, 2)))
        variant = sample.rng.choice(len(weights), p=weights / weights.sum())
        children = sample.nucleate(cell, point=point, variant=variant)
        self._plates.append(sample.plate)
        for child in children:
            sample.env.process(self.life(sample, child))


def mean_strains(model, replicates):
    """The size of the sample's mean strain, per transformed volume, in each of several runs."""
    keywords = {"model": model, "habits": "NiTi", "delta": 0.1, "min_length": 0.4}
    runs = (nucleation.simulate(seed=seed, **keywords) for seed in range(replicates))
    return np.array([np.linalg.norm(run.mean_strain()[-1]) / run.covered_fraction for run in runs])


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if sys.argv[1:] else 100
    print(f"Mean strain per transformed volume, in {replicates} crystals of NiTi")
    for name, model in {
        "drawn": "B",
        "law": against_parent,
        "scheduler": AgainstNeighbours,
    }.items():
        sizes = mean_strains(model, replicates)
        print(f"{name:10} {sizes.mean():.4f} ± {sizes.std(ddof=1) / replicates**0.5:.4f}")
