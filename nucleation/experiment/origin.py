"""`Origin`: the properties of what made the hits, an instrument or a simulation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from nucleation.files import Json
from processes.base.table import Table
from processes.geometries.choice import geometry_of
from processes.geometries.interface import Geometry


@dataclass(frozen=True)
class Origin:
    """What made the hits: an instrument or a simulation. The defaults describe an instrument.

    Attributes:
        digitised: Whether an instrument's electronics wrote the hits. Their values may then be
            rounded or clipped, and the recording may have channels, a dead time and faults.
        independent: Whether the sizes can be taken as independent, so that formal errors and the
            bootstrap hold. Simulated plates are not independent: many share a length.
        model_units: Whether a column without a unit is in the model's units.
        single_plates: Whether each hit is known to be one plate.
        floors: For each column that has one, the value below which hits are missing.
        parameters: The keywords of the simulation that made the hits.
        details: What else decided the hits, such as how a run's diamonds were listed.
        signal: The function that gave simulated plates their amplitudes and energies.
        events: The number of events in the simulation that made the hits.
        to_hits: A function that turns another run into hits, in the way that these were made.
        no_repeats: Why the simulation cannot be repeated to measure errors, if it cannot.
        no_delta: Why no exponent of these hits implies a delta, if none does.
        no_fit: Why the cooling model cannot be fitted to these hits, if it cannot.
        no_drive: Why these hits can have no temperature or load, if they can have none.
    """

    digitised: bool = True
    independent: bool = True
    model_units: bool = False
    single_plates: bool = False
    floors: Mapping[str, float] = field(default_factory=dict)
    parameters: Mapping[str, Json] = field(default_factory=dict)
    details: Mapping[str, Json] = field(default_factory=dict)
    signal: Callable[[Table], tuple[np.ndarray, np.ndarray]] | None = None
    events: int = 0
    to_hits: Callable[..., Table] | None = None
    no_repeats: str = ""
    no_delta: str = ""
    no_fit: str = ""
    no_drive: str = ""

    @property
    def geometry(self) -> Geometry:
        """The geometry of the simulation. Measured hits get that of the paper's model."""
        return geometry_of(self.parameters)
