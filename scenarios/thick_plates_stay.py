"""A cycle with a hysteresis of one's own: long plates relax by slip, and so stay longer.

python scenarios/thick_plates_stay.py
nucleation cycle --ms 300 --hysteresis scenarios/thick_plates_stay.py:hysteresis
"""

import numpy as np

import nucleation


def hysteresis(plates):
    """In kelvin, for each row of the log."""
    return 10 + 20 * np.sqrt(plates["length"])


if __name__ == "__main__":
    run = nucleation.simulate(delta=0.1, min_length=0.01, seed=1)
    for name, given in (("10 K for all", 10), ("rising with length", hysteresis)):
        loop = nucleation.cycle(run=run, temperatures=[350, 260, 350], ms=300, hysteresis=given)
        heating = loop.curve[loop.curve["leg"] == 1]
        half = heating["temperature"][heating["fraction"] < 0.5][0]
        print(f"{name}: half has reverted by {half:.1f} K")
