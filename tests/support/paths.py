"""Where the tests' files lie."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "inputs"
SHARED = ROOT.parent / "shared" / "data"


def reference_file(name):
    """Other people's data, which the project does not ship."""
    if not (SHARED / name).exists():
        pytest.skip(f"the reference data set {name} is not beside the checkout")
    return SHARED / name
