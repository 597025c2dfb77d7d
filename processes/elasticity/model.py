"""The elastic model: the stress at the rims of plates sets off further plates."""

import math
from typing import TYPE_CHECKING

from processes.base.errors import check_number

if TYPE_CHECKING:
    from simpy.events import ProcessGenerator

    from processes.sample import Sample

POISSON = 0.33


def check_poisson(value: object) -> float:
    return check_number("poisson", value, -1, 0.5)


class Elastic:
    """Each cell feels the stress σ of all plates, at its own point of nucleation.

    The weight of a variant with shape strain b and normal m is multiplied by exp(coupling · b·σm).
    A cell that Model B would fire at time s fires at s / g, where g is the sum of its new weights.
    Cells whose time has passed fire at once, the most overdue first, and form one avalanche.

    Args:
        coupling: The strength of the interaction, without unit. At 0 this is Model B.
        poisson: Poisson's ratio of the infinite isotropic medium.
    """

    def __init__(self, coupling: float = 3000.0, poisson: float = POISSON) -> None:
        self.coupling = check_number("coupling", coupling, 0, 1e6, closed=True)
        self.poisson = check_poisson(poisson)

    def run(self, sample: "Sample") -> "ProcessGenerator":
        from processes.elasticity.loaded_cells import LoadedCells  # late, as it imports numba

        normals, strains = sample.normals, sample.shape_strains
        cells = LoadedCells(normals, strains, sample.weights, self.coupling, self.poisson)
        for root in sample.roots:
            cells.add(root, sample.clock(root) / root.area)
        avalanche = None
        while cells:
            # Every time changes with the next plate, so the queue needs only the earliest.
            cell, unloaded_time, time, weights = cells.pop_earliest()
            if time == math.inf:
                return  # the stress holds back every cell for longer than a float can count
            if avalanche is None or time > sample.env.now:
                avalanche = cell.id
            sample.queue.set_times([time], cells=[cell])
            yield sample.queue.next()
            children = sample.nucleate(cell, weights=weights, marks={"avalanche": avalanche})
            cells.load(sample.plate, sample.vertices(cell))
            for child in children:
                cells.add(child, unloaded_time + sample.clock(child) / child.area)
