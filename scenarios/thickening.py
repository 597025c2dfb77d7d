"""Plates thicken where they meet less resistance. This model is ours.

Austenite yields more easily than martensite. So a plate is thick if its cell and the neighbouring
cells are large beside it, and thin if it is hemmed in. Unlike timing, this changes the pattern.
Also: nucleation run --model scenarios/thickening.py:Thickening --min-length 0.02 --out thick
      nucleation render thick --colour delta
"""

import nucleation


class Thickening:
    def __init__(self, thinnest=0.02, thickest=0.2):
        self.thinnest, self.thickest = thinnest, thickest  # the range of delta

    def run(self, sample):
        new = sample.roots
        while True:
            sample.queue.set_rates([cell.area for cell in new], cells=new)
            cell = yield sample.queue.next()
            austenite = cell.area + sum(other.area for other in sample.neighbours(cell))
            softness = austenite / (austenite + sample.propose(cell).length ** 2)
            delta = self.thinnest + softness * (self.thickest - self.thinnest)
            new = sample.nucleate(cell, delta=delta)


if __name__ == "__main__":
    run = nucleation.simulate(model=Thickening, min_length=0.03, seed=1)
    deltas, tenth = run.events["delta"], run.n_events // 10
    print(f"{run.n_events} plates cover {run.covered_fraction:.0%} of the sample")
    print(
        f"Mean delta: {deltas[:tenth].mean():.3f} of the first, {deltas[-tenth:].mean():.3f} of "
        "the last"
    )
