"""Views of the field against the first release: their time, and their error.

Usage: python twins.py [FOLDER], where FOLDER holds the release. Without it, git unpacks one.
"""

import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from timing import report

RELEASE, ROOT = "cac78ca", Path(__file__).resolve().parents[1]
PIXELS, REPEATS, PATCHES, PATCH, FINE = 1024, 3, 1000, 4, 16
# The side of each view, and its depth. All but the first are about one point of a plate.
VIEWS = (1, 3), (1e-1, 3), (1e-3, 3), (1e-5, 3), (1e-9, 6)


def use(folder):
    sys.path.insert(0, str(folder))
    import nucleation

    assert Path(nucleation.__file__).is_relative_to(folder)


def scene(side, depth):
    from nucleation import simulate
    from nucleation.plots.samples.twins import Shading

    field = simulate(seed=1).deformation(depth=depth)
    points = np.random.default_rng(0).uniform(0.1, 0.9, (100, 2))
    x, y = points[field.in_plate(points)][0] if side < 1 else (0.0, 0.0)
    return field, (x, x + side, y, y + side), Shading(field, "paper")


def draw(view, pixels=PIXELS):
    from nucleation.plots.samples.twins import image_of

    arguments = scene(*view)
    clock, processor = time.perf_counter(), time.process_time()
    image, _ = image_of(*arguments, pixels, 2, False)
    return time.perf_counter() - clock, time.process_time() - processor, image


def supersampled(view):
    """Random patches of pixels, each pixel from FINE² whole descents."""
    (field, window, shading), rng = scene(*view), np.random.default_rng(1)
    patch, cells = (np.indices((n, n)).reshape(2, -1).T for n in (PATCH, FINE))
    at = rng.integers(PIXELS - PATCH + 1, size=(PATCHES, 1, 2)) + patch
    within = (cells + rng.random((PATCHES, PATCH**2, FINE**2, 2))) / FINE
    points = window[::2] + (at[:, :, np.newaxis] + within) * view[0] / PIXELS
    parts = map(field.solver.states, np.array_split(points, 20))
    return at, 255 * np.vstack([shading.of_states(states).mean(axis=2) for states in parts])


def report_rms(what, errors):
    """Patches are independent, which gives the standard error."""
    squares = (errors**2).reshape(PATCHES, -1).mean(axis=1)
    rms = squares.mean() ** 0.5
    report(f"  rms error of {what} (± {squares.std() / PATCHES**0.5 / (2 * rms):.2f})", rms)


def compare(release):
    spawn = multiprocessing.get_context("spawn")
    old, new = (ProcessPoolExecutor(1, spawn, use, (folder,)) for folder in (release, ROOT))
    with old, new:
        for side in (old, new):
            side.submit(draw, VIEWS[0], 16).result()  # compiles
        for view in VIEWS:
            print("a view {:g} wide at depth {}".format(*view))
            turns = [[s.submit(draw, view).result() for s in (old, new)] for _ in range(REPEATS)]
            best = np.min([[each[:2] for each in turn] for turn in turns], axis=0)
            report("  seconds", best[1, 0])
            for name, ratio in zip(("clock", "processor"), best[0] / best[1], strict=True):
                report(f"  times faster, by the {name}", ratio, 3 if view[1] == 3 else None)
            at, truth = new.submit(supersampled, view).result()
            errors = [image[at[..., 1], at[..., 0]] - truth for *_, image in turns[0]]
            for name, error in zip(("in the release", "now"), errors, strict=True):
                report_rms(f"a pixel, out of 255, {name}", error)
                report_rms(f"a patch's mean, {name}", error.mean(axis=1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if not sys.argv[1:]:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
            subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        compare(Path([*sys.argv, folder][1]).resolve())
