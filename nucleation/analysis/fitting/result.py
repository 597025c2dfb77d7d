"""A released import path."""

from nucleation.inference.result import ModelFit as ModelFit
