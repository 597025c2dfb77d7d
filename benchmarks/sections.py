"""Sections and exports of the README's polycrystal, each beside the time to simulate it."""

import tempfile
import time
from pathlib import Path

from nucleation import simulate
from nucleation.geometry.sections import section_of
from nucleation.plots.samples.plates import image_of


def seconds(folder: Path, min_length: float, voxels: int) -> dict[str, float]:
    start = time.perf_counter()
    run = simulate(habits="NiTi", grains=20, delta=0.1, min_length=min_length, seed=1)
    times = {f"simulate {run.n_events:,} events": time.perf_counter() - start}
    section, plates = section_of((1, 1, 1)), (run.events["length"] >= 0.03).sum()
    jobs = {
        "index the log, once": lambda: run.partition.tree,
        "a section of 1024² pixels": lambda: image_of(run, (0, 1, 0, 1), section, (1024, 1024)),
        f"export {plates:,} plates": lambda: run.save_plates(folder / "a.vtu", min_length=0.03),
        f"export {voxels}³ voxels": lambda: run.save_voxels(folder / "a.vti", voxels=voxels),
    }
    for name, job in jobs.items():
        start = time.perf_counter()
        job()
        times[name] = time.perf_counter() - start
    return times


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        seconds(Path(folder, "compile"), 0.2, 4)
        times = seconds(Path(folder), 0.01, 128)
    for name, each in times.items():
        print(f"{name:30} {each:6.2f} s {each / next(iter(times.values())):6.2f} x")
