"""Cycles of temperature under load, in kelvin and megapascals. The model is ours."""
