"""Regions of a sample: windows, domains of several rectangles, and the search by position."""
