"""The table of length exponents by which `fit` says what delta would be in other geometries.

python benchmarks/geometry_exponents.py
"""

from nucleation.inference.options import FitOptions
from nucleation.inference.tradeoff import DELTAS, EXPONENTS
from nucleation.theory.exponent import rough_exponent

if __name__ == "__main__":
    for habits in EXPONENTS:
        placement = FitOptions(habits=habits).placement
        row = (rough_exponent(placement | {"delta": delta}) or 0 for delta in DELTAS.tolist())
        print(f"{habits!r}: {tuple(round(exponent, 3) for exponent in row)},", flush=True)
