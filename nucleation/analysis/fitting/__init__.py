"""A released import path. The code is in `nucleation.inference`."""
