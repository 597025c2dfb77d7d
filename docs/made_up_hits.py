"""Prints the tutorial's hit table: python docs/made_up_hits.py > docs/made_up_hits.txt"""

import numpy as np

HITS, EXPONENT, THRESHOLD_DB, SATURATION_DB = 1500, 1.8, 40, 80

rng = np.random.default_rng(0)
seconds = np.sort(rng.uniform(0, 1800, HITS))
microvolts = 10 ** ((THRESHOLD_DB - 0.5) / 20) * (1 + rng.pareto(EXPONENT - 1, HITS))
energy = 1e-3 * microvolts**2 * rng.lognormal(0, 0.3, HITS)
decibels = np.minimum(np.round(20 * np.log10(microvolts)), SATURATION_DB)

print("Made-up hits for the tutorial, laid out like an AEwin export. Nothing was measured.\n")
print(" ID  SSSSSSSS.mmmuuun  CH  AMP  ABS-ENERGY")
for hit in zip(seconds, decibels, energy, strict=True):
    print("  1  {:16.7f}   1  {:3.0f}   {:.3E}".format(*hit))
