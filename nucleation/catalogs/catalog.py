"""An old import path of `Catalog`, kept for released programs."""

from nucleation.experiment.catalog import Catalog as Catalog
