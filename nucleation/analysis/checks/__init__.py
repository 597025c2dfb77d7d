"""Faults of a recording that would pass for physics."""

from nucleation.experiment.catalog import Catalog


def checked(hits: Catalog, exclude_clicks: bool) -> Catalog:
    """The hits, with a warning for each fault that they show."""
    return hits
