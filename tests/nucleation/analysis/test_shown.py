"""What the results of an analysis show when they are printed."""

import pytest

import nucleation


@pytest.mark.slow
def test_a_runs_assessment_shows_no_chance_that_assumes_independent_plates():
    findings = nucleation.analyze(nucleation.simulate(seed=1, min_length=0.005))
    assessment = next(iter(findings.fits.values())).assessment
    assert [rival.p for rival in assessment.rivals.values()] == [None, None]
    shown = str(assessment)
    rivals = [line for line in shown.splitlines() if line.startswith("against the")]
    assert len(rivals) == 2 and "p =" not in "".join(rivals)
