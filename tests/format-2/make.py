"""How the files in this folder were made. It adds those that are missing, and replaces none."""

from pathlib import Path

from nucleation import simulate, sweep

# The last rectangle is shorter than min_length, so that it is never split.
DOMAIN = [(0, 0, 2, 1), (0, 1, 1, 1), (1, 1, 0.1, 0.1)]
COOLING = {"model": "cooling", "settings": {"trigger": 0.4, "speed": 50}}
RUN = {"domain": DOMAIN, "min_length": 0.3, "seed": 1}
STUDY = {"domain": [DOMAIN], "model": "cooling", "delta": [0.05, 0.2], "min_length": 0.5}
STUDY |= {"seed": 1, "keep_events": True}
NITI = {"habits": "NiTi", "grains": 3, "stress": 20, "delta": 0.2, "min_length": 0.5, "seed": 1}
FAN = {"habits": 3, "grains": 4, "delta": 0.2, "min_length": 0.25, "seed": 1}
WINDOW = {"habits": "steel", "window": (0.2, 0.5, 0.3, 0.6), "section": ((1, 1, 0), 0.7), "seed": 1}
HABITS = {"habits": [3, "steel"], "delta": 0.2, "min_length": 0.7, "seed": 1}


class Marking:
    """Gives marks of all three types, and one that some rows lack."""

    def run(self, sample):
        while sample.active:
            yield sample.env.timeout(1)
            row = sample.n_events
            marks = {"stress": row / 4, "burst": 2**62 + row, "even": row % 2 == 0}
            sample.nucleate(sample.active[-1], marks=marks | ({"rare": 1.5} if row % 3 else {}))


MAKERS = {
    "domain.parquet": lambda path: simulate(**RUN).save(path),
    "marks.parquet": lambda path: simulate(model=Marking(), min_length=0.3, seed=1).save(path),
    "run-in-parts": lambda path: simulate(parts=path, **RUN, **COOLING),
    "study": lambda path: sweep(replicates=2, out=path, **STUDY),
    "cells.parquet": lambda path: simulate(**NITI).save(path),
    "window.parquet": lambda path: simulate(**WINDOW, min_length=0.12).save(path),
    "cells-in-parts": lambda path: simulate(parts=path, **FAN, **COOLING),
    "study-of-habits": lambda path: sweep(replicates=2, out=path, workers=1, **HABITS),
}

if __name__ == "__main__":
    for name, make in MAKERS.items():
        if not (path := Path(__file__).parent / name).exists():
            make(path)
            for derived in (".lock", "study.png"):
                if (path / derived).exists():
                    (path / derived).unlink()
