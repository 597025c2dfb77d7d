"""An old import path of `ModelFit`, kept for released programs."""

from nucleation.inference.result import ModelFit as ModelFit
