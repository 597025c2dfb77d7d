"""Take a simulated sample along a recording's own drive, and hear it through its instrument."""

from collections.abc import Mapping
from typing import Any

from nucleation.cycles.cycling import cycle
from nucleation.cycles.result import Cycle
from nucleation.experiment.catalog import Catalog
from nucleation.inference.detection import detect
from nucleation.inference.same_instrument import TooFewPlatesError
from processes.base.errors import InputError
from processes.base.terms import option
from processes.parameters import STOPS, new_seed

MOST_PLATES = 200_000  # beyond which the stop is not made finer unasked


def replayed(hits: Catalog, keywords: Mapping[str, Any]) -> tuple[Cycle, Catalog]:
    """Unless the `keywords` of `cycle` have a stop, it is made finer until the hits are enough."""
    if not (hits.drive and hits.drive.legs):
        raise InputError(
            f"{hits.metadata.source} has no changing temperature or load to replay: give its "
            f"{option('log')}, or read it in Python and give `cycle` its drive"
        )
    fixed = any(name in keywords for name in (*STOPS, "run"))
    given = dict(keywords) if fixed else {"seed": new_seed(), **keywords}
    while True:
        loop = cycle(**given, drive=hits.drive, progress=True)
        try:
            return loop, detect(loop, like=hits)
        except TooFewPlatesError:
            if fixed or loop.run.n_events > MOST_PLATES or not len(loop.events):
                raise
            given["min_length"] = loop.run.complete_length / 2
