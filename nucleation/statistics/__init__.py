"""The statistics of avalanches."""
