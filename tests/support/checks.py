"""Comparisons of samples, tables and runs."""

import numpy as np

SIGMAS = 4  # every statistical test allows this many standard errors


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


def assert_alike(stored, fresh):
    """Times may differ in the last digit between machines."""
    for name in stored:
        if stored[name].dtype.kind == "f":
            np.testing.assert_allclose(stored[name], fresh[name], rtol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(stored[name], fresh[name], err_msg=name)


def assert_same_run(one, other):
    assert one.summary() | {"engine": 0} == other.summary() | {"engine": 0}
    np.testing.assert_array_equal(one.record.tally.counts, other.record.tally.counts)
    if one.record.kept and other.record.kept:
        assert_same_table(one.events, other.events)
        assert_same_table(one.record.log.rectangles, other.record.log.rectangles)
