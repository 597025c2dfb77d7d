"""A released import path."""

from nucleation.experiment.catalog import Catalog as Catalog
