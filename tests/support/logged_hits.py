"""Hits at even times, for the tests of logs."""

import numpy as np

SECONDS = np.arange(0, 6001, 30.0)
ENERGY = {"Energy [aJ]": 1 + np.random.default_rng(0).pareto(1, len(SECONDS))}
HITS = {"Time [s]": SECONDS} | ENERGY


def celsius(hits):
    return hits["temperature"][[0, 100, -1]] - 273.15


def codes(hits):
    return {note.code for note in hits.account.notes}


def dates(start, seconds, form="%Y-%m-%d %H:%M:%S"):
    moments = np.datetime64(start, "s") + seconds.astype("m8[s]")
    return [moment.strftime(form) for moment in moments.tolist()]
