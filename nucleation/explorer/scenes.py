"""Get the plates in the explorer's view: simulated for that window, or taken from a saved run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from nucleation.crystals import Habits, habits_of
from nucleation.explorer.view import ALLOYS, MODELS, RECTANGLES, SAVED, MissedError, View
from nucleation.files import Json
from nucleation.geometry import sections
from nucleation.geometry.partition import VisiblePlates
from nucleation.mechanics import hull
from nucleation.mechanics.field import Field
from nucleation.plan import Plan
from nucleation.run import Run, load
from processes.base.errors import InputError, TooLargeError
from processes.base.threads import thread_count
from processes.geometries.choice import CRYSTAL, geometry_of
from processes.geometries.habits import check_habits, dimension_of
from processes.parameters import STOPS, Parameters
from processes.regions.window import Window, check_window, overlap
from processes.rules import RULES

Check = Callable[[], None]  # raises if nobody waits for the answer any longer
SHORTEST = 2  # pixels: shorter plates are not made
MOST_EVENTS = {"rectangles": 1_500_000, "cells": 400_000}  # of one view
MOST_LOGGED = 5_000_000


@dataclass(frozen=True)
class Scene:
    """A run as one view shows it."""

    run: Run
    view: View
    window: Window
    section: sections.Section
    changes: str = ""  # what the view's settings leave out of a saved run, in words

    @cached_property
    def step(self) -> int | None:
        if self.view.time is None:
            return None
        events = np.searchsorted(self.run.events["time"], self.view.time, "right")
        return int(np.searchsorted(self.run.record.log.step_ends, events))

    @property
    def has_field(self) -> bool:
        record = self.run.record
        return record.geometry.allows("twins") and record.provenance["parameters"]["delta"] > 0

    @property
    def laminate(self) -> tuple[float, float] | None:
        """Where the paper's M is outside the hull of this gamma: its place in the paper's hull."""
        inside = hull.deficits(hull.PAPERS_M, self.view.gamma).min() >= hull.LEAST_DEFICIT
        return None if inside else hull.laminate_coordinates(hull.PAPERS_M, View.gamma)

    @cached_property
    def field(self) -> Field:
        gamma, laminate = self.view.gamma, self.laminate
        M = hull.from_laminate(*laminate, gamma) if laminate else None
        return self.run.deformation(gamma=gamma, M=M, depth=self.view.depth, step=self.step)

    @cached_property
    def seen(self) -> VisiblePlates:
        return self.run.partition.seen(self.section, self.window)

    @property
    def rows(self) -> np.ndarray:
        """Of the plates that meet the window, at any time, in order of time."""
        return self.seen.rows


class Subject:
    """What is explored. It keeps its last two runs, so one thread at a time may use it."""

    def __init__(
        self, path: Path | None = None, habits: Habits | None = None, engine: str = "auto"
    ) -> None:
        if path and habits is not None:
            raise InputError("a saved run has its own habits: give the run or --habits, not both")
        self.path, self.saved, self.engine = path, load(path) if path else None, engine
        fresh = Plan.of(engine="simpy", habits=habits, seed=1).parameters.stored()
        self.start = self.saved.parameters if self.saved else fresh
        # Only these names are ever given to a plan, which would import any other.
        built_in = self.start["model"] in MODELS and self.start["rule"] in RULES
        self.endless = built_in and self.start["delta"] > 0
        if self.saved and not self.endless:
            if self.saved.n_events > MOST_LOGGED:
                raise InputError(
                    f"this run is shown from its log, which may have {MOST_LOGGED:,} events and "
                    f"has {self.saved.n_events:,}: draw it with `nucleation render --window`"
                )
            assert self.saved.events is not None  # a streamed run is refused here
        self._made: list[tuple[dict[str, Json], Run]] = []

    @cached_property
    def alloy(self) -> str:
        habits = self.start.get("habits")
        if habits is None:
            return RECTANGLES
        name = str(habits.get("name") if isinstance(habits, dict) else habits)
        same = name in ALLOYS and Parameters(habits=habits_of(_habits(name)), rule="fill").habits
        return name if same == Parameters.from_stored(self.start).habits else SAVED

    def _alloy_in(self, view: View) -> str:
        return self.alloy if view.alloy is None or view.alloy == SAVED else view.alloy

    def _left_out(self, view: View) -> dict[str, str]:
        """The run's keywords that have no meaning with the view's settings, each with why."""
        start, alloy, reasons = self.start, self._alloy_in(view), {}
        if view.model not in (None, start["model"]):
            reasons["settings"] = f"the settings, which belong to model {start['model']}"
        if alloy != RECTANGLES and view.grains not in (None, start.get("grains")):
            reasons["orientations"] = "the orientations, which are for another number of grains"
        if alloy != self.alloy:
            reasons |= _unsuited(start, alloy)
        return {name: words for name, words in reasons.items() if start.get(name) is not None}

    def _changes(self, view: View) -> str:
        """A keyword that the run left at its default is no loss."""
        start, geometry = self.start, geometry_of(self.start)
        defaults = {"p": Parameters.p, "rule": geometry.default_rule, "settings": {}}
        defaults |= {"grains": 1, "depth": 1, "stress": 0}
        left_out = self._left_out(view).items()
        lost = [words for name, words in left_out if words and start[name] != defaults.get(name)]
        return f"Left out of the saved run: {'; '.join(lost)}." if lost else ""

    def keywords(self, view: View) -> dict[str, Any]:
        """Those of the endless run, with no window and no stop."""
        dropped, alloy = {*STOPS, "window", "section", *self._left_out(view)}, self._alloy_in(view)
        keywords = {name: value for name, value in self.start.items() if name not in dropped}
        for name in "model", "delta", "seed", "p" if alloy == RECTANGLES else "grains":
            if getattr(view, name) is not None:
                keywords[name] = getattr(view, name)
        if alloy not in (RECTANGLES, SAVED):
            keywords["habits"] = _habits(alloy)
        if keywords["model"] == "cooling" and view.trigger is not None:
            keywords["settings"] = keywords.get("settings", {}) | {"trigger": view.trigger}
        return keywords

    def scene(self, view: View, check: Check = lambda: None) -> Scene:
        keywords = self.keywords(view) if self.endless else self.start
        whole = Plan.of(**keywords).parameters if self.endless else Parameters.from_stored(keywords)
        plane = _plane(whole, view)
        section = sections.section_of(whole.geometry.size, *plane)
        window = view.within(section.size, whole.window)
        check_window("the view", window)
        if whole.domain and all(min(overlap(box, window)) <= 0 for box in whole.domain):
            raise MissedError(section.size)
        if self.saved and not self.endless:
            return Scene(self.saved, view, window, section)
        keywords |= {"window": window, "section": plane or None}
        keywords["min_length"] = SHORTEST * view.pixel
        run = next((run for made, run in self._made if made == keywords), None)
        if run is None:
            run = _bounded(keywords, self.engine, check)
            self._made = [*self._made[-1:], (keywords, run)]
        return Scene(run, view, window, section, self._changes(view))

    def opening(self) -> dict[str, Json]:
        """What the page starts with."""
        start = self.start
        values = {name: start[name] for name in ("model", "delta", "p", "seed")}
        values |= {"alloy": self.alloy, "grains": start.get("grains", 1)}
        values["trigger"] = start.get("settings", {}).get("trigger", 0.3) if self.endless else ""
        size = [start["width"], start["height"], start.get("depth", 1.0)]
        window, plane = start.get("window"), start.get("section")
        if plane and self.endless:
            along = np.flatnonzero(np.cross(*plane["axes"]))
            if len(along) == 1:
                values["normal"] = "xyz"[along[0]]
                values["section"] = round(plane["origin"][along[0]] / size[along[0]], 12)
            else:
                window = None  # the page has no oblique sections
        # The page opens on this section, whose sides need not be the width and the height.
        shown = start | {"section": None, "window": None} if self.endless else start
        whole = Parameters.from_stored(shown)
        view = View(normal=values.get("normal", View.normal))
        section = sections.section_of(whole.geometry.size, *_plane(whole, view))
        saved = self.saved
        cut_short = saved and saved.provenance["stop"] in ("max_events", "coverage", "max_time")
        if saved and cut_short and self.endless and saved.record.kept and saved.n_events:
            values["time"] = saved.record.log.extent("time")[1]
        return {
            "name": self.path.name if self.path else "",
            "endless": self.endless,
            "movable": self.endless or not plane,
            "alloys": [*ALLOYS, *[SAVED] * (self.alloy == SAVED)],
            "label": "as saved" if self.path else geometry_of(start).label,  # of that last one
            "values": {name: str(value) for name, value in values.items()},  # a seed has 63 bits
            "size": [*map(float, section.size)],
            "window": window,
        }


def _habits(alloy: str) -> int | str:
    return int(alloy) if alloy.isdigit() else alloy


def _unsuited(start: dict[str, Json], alloy: str) -> dict[str, str]:
    """The keywords that another alloy cannot take, each with why."""
    if alloy == RECTANGLES:
        lost = {name: f"the {name}, which rectangles do not have" for name in CRYSTAL}
        return lost | {"habits": "", "rule": ""}
    habits = check_habits("habits", habits_of(_habits(alloy)))
    lost = {name: f"the {name}, which is for rectangles" for name in ("rule", "domain")}
    lost["p"] = "p, which is for rectangles"
    if dimension_of(habits) != geometry_of(start).dimension:
        bound = ["depth", "orientations", *["stress"] * isinstance(start.get("stress"), list)]
        lost |= {name: f"the {name}, as this sample has another dimension" for name in bound}
    if not (isinstance(habits, dict) and "shape_strains" in habits):
        lost["stress"] = "the stress, as these plates have no shape strain"
    return lost


def _plane(whole: Parameters, view: View) -> tuple[str, float] | tuple[()]:
    """The normal and the offset of the section. A run of a window has its own."""
    size = whole.geometry.size
    if len(size) == 2:
        return ()
    if whole.section:
        return whole.section["normal"], whole.section["offset"]
    return view.normal, view.section * size["xyz".index(view.normal)]


def _bounded(keywords: dict[str, Any], engine: str, check: Check) -> Run:
    """The run, or a coarser one if it has too many plates."""
    plan = Plan.of(engine="simpy" if engine == "auto" else engine, **keywords)
    run = Plan.run_automatically if engine == "auto" else Plan.run
    most = MOST_EVENTS.get(plan.parameters.geometry.name, min(MOST_EVENTS.values()))

    def watch(events: float, _: float | None) -> None:
        check()
        if events > most:
            raise TooLargeError("too many plates")

    for coarser in (1, 3, 10, 100):
        parameters = replace(plan.parameters, min_length=coarser * plan.parameters.shortest)
        try:
            return Run(run(replace(plan, parameters=parameters), True, thread_count(None), watch))
        except TooLargeError:
            continue
    raise InputError(f"this view has over {most:,} plates: raise delta, or bring p nearer to 0.5")
