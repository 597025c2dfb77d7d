"""mypy passes a correct plugin, and finds each misspelt name in one."""

import re
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

PLUGIN = """
from collections.abc import Iterator

import simpy

import nucleation
from nucleation import Rectangle, Sample, Site


class Largest:
    def run(self, sample: Sample) -> Iterator[simpy.Event]:
        while len(sample.active):
            largest: Rectangle = sample.active[-1]
            yield sample.env.timeout(1 / largest.area)
            sample.nucleate(largest)
            sample.mark({"aspect": sample.plate.width / sample.plate.length})
            sample.active[-1].aera  # wrong
            [each.widht for each in sample.active]  # wrong
            sample.plate.lenght  # wrong


def law(site: Site) -> float:
    site.clok  # wrong
    return site.clock / site.area


nucleation.simulate(model=Largest(), max_events=5).to_dict()
nucleation.simulate(model=law).plot()
nucleation.cycle(ms="27C", load="20ksi", temperatures=["50C", "-50C"])
nucleation.load("run.parquet").genealogy
nucleation.load("cycle.parquet").curve
nucleation.load("run.parquet").geneology  # wrong
"""


@pytest.mark.slow
def test_mypy_finds_exactly_the_misspelt_names(tmp_path):
    pytest.importorskip("mypy")
    (file := tmp_path / "plugin.py").write_text(PLUGIN)
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", file]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    wrong = {n for n, line in enumerate(PLUGIN.split("\n"), 1) if line.endswith("# wrong")}
    assert {*map(int, re.findall(r"plugin.py:(\d+): error", printed))} == wrong, printed
