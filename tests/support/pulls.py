"""Pulls as a testing machine writes them, from a flag-shaped curve that has no plates in it."""

import numpy as np

from nucleation.cycles import reading

# °C: MPa at 2% strain, pulling and releasing. They are of one NiTi wire, pulled to 4%.
PLATEAUS = {0: (294, 52), 40: (529, 311), 100: (856, 591)}


def loops_of(sources, **keywords):
    return reading.tests_of(sources, **keywords)[0]


def flag(upper, lower, modulus=60_000, hardening=1000, most=0.04, rows=200):
    """Strain and stress. Each plateau has its given load at 2% strain."""
    out = np.linspace(0, most, rows)
    pulling = np.minimum(modulus * out, upper + hardening * (out - 0.02))
    back = out[::-1]
    releasing = np.maximum(pulling[-1] - modulus * (most - back), lower + hardening * (back - 0.02))
    return np.append(out, back), np.append(pulling, np.minimum(releasing, modulus * back))


def as_recorded(strain, stress, seed, slack=0.003, idle=40):
    """With idle rows, a slack start, noise and one stray spike."""
    rng = np.random.default_rng(seed)
    taut = np.linspace(0, slack, 20)
    strain = np.concatenate([np.zeros(idle), taut, strain + slack])
    stress = np.concatenate([np.zeros(idle), 2 * taut / slack, stress])
    stress = stress + rng.normal(0, 0.5, len(stress))
    stress[len(stress) // 3] += 900
    return strain + rng.normal(0, 2e-6, len(strain)), stress
