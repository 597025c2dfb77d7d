"""How the pull in this folder was made. It is made only if it is missing."""

import json
from pathlib import Path

from nucleation import cycle, load
from nucleation.storage.cycles import read_cycle, write_cycle
from processes.base.table import Table

PATH = {"temperatures": [330, 330, 330, 380, 380, 380], "loads": [0, 600, 0, 0, 1200, 0]}
MATERIAL = {"ms": 280, "hysteresis": 20, "entropy": 0.1, "modulus": 60_000, "seed": 1}
SHEAR = {"normals": [[1, 1], [1, -1]], "shape_strains": [[0.1, -0.1], [-0.1, -0.1]]}


def observed(loop):
    """What a user reads from a pull, with the curve thinned."""
    curve = {name: loop.curve[name][::100].tolist() for name in ("load", "total_strain")}
    return curve | {name: loop.events[name].tolist() for name in ("time", "sign", "plate", "run")}


def thinned(stored):
    """With few of the fine switches, which would make the file far larger."""
    fine = Table({name: values[::64] for name, values in stored.fine.items()})
    return stored._replace(fine=fine, refills=[thinned(each) for each in stored.refills])


if __name__ == "__main__" and not (path := Path(__file__).parent / "pull.parquet").exists():
    cycle(**PATH, **MATERIAL, habits=SHEAR, grains=2, delta=0.2, min_length=0.4).save(path)
    write_cycle(thinned(read_cycle(path)), path, overwrite=True)
    path.with_suffix(".json").write_text(json.dumps(observed(load(path))) + "\n")
