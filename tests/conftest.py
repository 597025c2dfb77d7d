import gc
import json
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from nucleation.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # numba and matplotlib make so many objects that collecting took 5%

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"
SIGMAS = 4  # every statistical test allows this many standard errors


def reference_file(name):
    """Other people's data, which the project does not ship."""
    if not (SHARED / name).exists():
        pytest.skip(f"the reference data set {name} is not beside the checkout")
    return SHARED / name


def assert_mean(samples, expected, its_error=0.0):
    """The samples' mean agrees with an independent expectation that has its own error."""
    samples = np.asarray(samples, float)
    error = np.hypot(samples.std(axis=0, ddof=1) / np.sqrt(len(samples)), its_error)
    assert np.all(np.abs(samples.mean(axis=0) - expected) <= SIGMAS * error), (
        f"{samples.mean(axis=0)} is not {expected} ± {error}"
    )


def assert_same_table(one, other):
    assert one.keys() == other.keys()
    for name in one:
        assert one[name].dtype == other[name].dtype, name
        np.testing.assert_array_equal(one[name], other[name], err_msg=name)


def wait_until(condition, seconds=240):
    """The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)


class Command:
    """Runs `nucleation ...` in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def _run(self, arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *self.capsys.readouterr()

    def __call__(self, *arguments):
        status, out, err = self._run(arguments)
        assert status == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"))

    def refuses(self, *arguments):
        """The one line of complaint."""
        status, out, err = self._run(arguments)
        lines = err.rpartition("\r")[2].splitlines()  # after any progress bar
        assert (status, out, len(lines)) == (2, "", 1), err
        return lines[0]


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)
