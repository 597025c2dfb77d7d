"""A cell that two structures fit, with its axes in different roles."""

import re

import pytest

import nucleation


def test_niti_with_its_short_axis_as_b_is_warned_of_and_the_advice_gives_niti():
    read = nucleation.alloy(a0=3.015, a=4.12, b=2.889, c=4.622, beta=96.8).correspondence
    advised = {axis: float(n) for axis, n in re.findall(r"\b([abc]) = ([\d.]+)", read)}
    mended = nucleation.alloy(a0=3.015, beta=96.8, **advised)
    assert mended.stretches == pytest.approx(nucleation.alloy("NiTi").stretches)
