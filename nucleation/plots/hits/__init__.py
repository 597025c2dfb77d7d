"""Figures of an analysis of hits, and of a fit to them."""
