"""The manual's table: the density exponents of amplitude and energy for the example alloys.

python benchmarks/alloy_exponents.py
"""

from nucleation import Signal
from nucleation.crystals.alloys import EXAMPLES
from nucleation.theory import length_exponent

DELTAS = (0.02, 0.05, 0.1)
LAWS = ("length", "area", "volume")
SYMBOLS = {"amplitude": "α", "energy": "ε"}


def row(habits: str, delta: float) -> list[str]:
    a = length_exponent(delta, habits=habits)
    powers = (Signal(law).length_power(column) for law in LAWS for column in SYMBOLS)
    exponents = (f"{1 + a / power:.3f}" for power in powers if power)
    return [habits, f"{delta:g}", f"{a:.4f} ± {a.error:.4f}", *exponents]


if __name__ == "__main__":
    headings = ["alloy", "`delta`", "`a`"]
    headings += [f"{symbol}, {law}" for law in LAWS for symbol in SYMBOLS.values()]
    print("|", " | ".join(headings), "|")
    print("|" + "---|" * len(headings))
    for delta in DELTAS:
        for habits in (*EXAMPLES, "{2 11 12}"):
            print("|", " | ".join(row(habits, delta)), "|", flush=True)
