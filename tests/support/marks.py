"""Leave some cases of a quick test to the slow set."""

import pytest


def slow(*cases):
    """For `parametrize`; a tuple is one case of several arguments."""
    rows = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]
