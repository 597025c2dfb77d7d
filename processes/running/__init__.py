"""The state of a run in progress, and the checks that stop a run which cannot finish."""
