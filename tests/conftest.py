import gc
import sys

import pytest
from hypothesis import settings

from nucleation.engine_choice import SIMPY_EVENTS, SimpyUsage
from tests.support.running import Command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # numba and matplotlib make so many objects that collecting took 5%
SimpyUsage.events = SIMPY_EVENTS  # or engine "auto" would depend on the earlier tests


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the slow tests, not the quick ones")


def pytest_collection_modifyitems(config, items):
    """One of the two sets, unless -m chooses: -m "slow or not slow" runs both."""
    if config.getoption("markexpr"):
        return
    sets = {False: [], True: []}
    for item in items:
        sets[item.get_closest_marker("slow") is not None].append(item)
    items[:] = sets.pop(config.getoption("slow"))
    config.hook.pytest_deselected(items=sets.popitem()[1])


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


@pytest.fixture(autouse=True)
def forget_written_modules(tmp_path_factory):
    """A module that one test wrote and imported would stand in for the next test's of that name."""
    before = set(sys.modules)
    yield
    written = str(tmp_path_factory.getbasetemp())
    for name in sys.modules.keys() - before:
        if str(getattr(sys.modules.get(name), "__file__", "")).startswith(written):
            del sys.modules[name]
