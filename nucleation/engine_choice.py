"""Which engine `engine="auto"` takes. Both give the same log, so a wrong choice costs only time."""

import math

from processes.parameters import Parameters

SIMPY_EVENTS = 2**15  # SimPy makes these in a second or so, and the least compiling takes as long
EVENTS_PER_START = 200  # starting a run on SimPy costs as much as so many events


class SimpyUsage:
    """What this process has run on SimPy by choice. A loop of small runs must end up compiled."""

    events = 0.0


def engine_for(events: float, events_so_far: float) -> str:
    return "simpy" if events + events_so_far <= SIMPY_EVENTS else "compiled"


def estimated_events(parameters: Parameters) -> float:
    """The least of what each stop allows. The laws are fitted to runs, to within a factor of 3."""
    geometry, volume = parameters.geometry, math.prod(parameters.geometry.size)
    bounds = [parameters.max_events or math.inf]
    if parameters.min_length and parameters.delta:
        seen = volume
        if parameters.window:
            left, right, bottom, top = parameters.window
            seen = min(volume, max(right - left, top - bottom) ** geometry.dimension)
        log_cubes = math.log(seen or 1e-300) - geometry.dimension * math.log(parameters.min_length)
        factor = 0.5 if geometry.allows("rule") else 1.5  # cells leave more pieces
        bounds.append(factor * math.exp(min(0.8 * log_cubes, 100)) / parameters.delta)
    if parameters.generations:
        roots = parameters.grains or len(parameters.domain or [0])
        bounds.append(roots * 2.5 ** min(parameters.generations, 100))
    if parameters.max_time and parameters.model == "B":
        bounds.append(2 * (volume * parameters.max_time) ** 0.75)
    return min(bounds)
