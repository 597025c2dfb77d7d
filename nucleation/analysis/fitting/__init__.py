"""An old import path, kept for released programs. The code is in `nucleation.inference`."""
