"""Build the shell commands that draw the explorer's current view as a figure."""

import hashlib
import json
import shlex

import numpy as np

from nucleation.explorer.picture import colour_of
from nucleation.explorer.scenes import Scene, Subject
from nucleation.files import Json


def _flag(name: str, *values: Json) -> list[str]:
    words = (json.dumps(each) if isinstance(each, list) else str(each) for each in values)
    return [f"--{name.replace('_', '-')}", *words]


def _making(subject: Subject, scene: Scene, stem: str) -> list[str]:
    keywords, made = subject.keywords(scene.view), scene.run.parameters
    lines, words = [], ["nucleation", "run"]
    if isinstance(keywords.get("habits"), dict):  # no flag holds a table
        pairs = (f"{name} = {json.dumps(value)}" for name, value in keywords.pop("habits").items())
        scenario = shlex.quote(f"habits = {{{', '.join(pairs)}}}")
        lines.append(f"(set -C; printf '%s\\n' {scenario} > {stem}.toml)")
        words.append(f"{stem}.toml")
    for name, value in keywords.pop("settings", {}).items():
        words += _flag("set", f"{name}={value}")
    for box in keywords.pop("domain", ()):
        words += _flag("domain", ",".join(map(str, box)))
    for name, value in keywords.items():
        if not (name in ("width", "height") and value == 1):
            words += _flag(name, value)
    words += _flag("window", *scene.window) + _flag("min_length", made["min_length"])
    if plane := made.get("section"):
        normal = [int(axis == plane["normal"]) for axis in "xyz"]
        words += _flag("section", ",".join(map(str, [*normal, plane["offset"]])))
    return [*lines, shlex.join([*words, "--out", stem])]


def _commands(subject: Subject, scene: Scene, stem: str) -> list[str]:
    view, colour = scene.view, colour_of(scene)
    if subject.path and not subject.endless:
        lines, words = [], [str(subject.path.absolute()), *_flag("window", *scene.window)]
        if len(scene.section.origin) == 3 and "section" not in subject.start:
            normal = np.eye(3, dtype=int)["xyz".index(view.normal)]
            words += _flag("normal", *normal) + _flag("offset", normal @ scene.section.origin)
    else:
        lines, words = _making(subject, scene, stem), [stem]
    if colour == "twins":
        words += _flag("what", "microstructure") + _flag("palette", "colour-blind")
        words += _flag("gamma", view.gamma) + _flag("depth", view.depth)
        words += _flag("laminate", *scene.laminate) if scene.laminate else []
    else:
        words += _flag("colour", colour)
    if scene.step is not None:
        words += _flag("step", scene.step)
    return [*lines, shlex.join(["nucleation", "render", *words, "--out", f"{stem}.pdf"])]


def figure_commands(subject: Subject, scene: Scene) -> dict[str, Json]:
    """The files are named after all that decides the figure, so two figures never share one."""
    digest = hashlib.sha256(ascii(_commands(subject, scene, "view")).encode()).hexdigest()
    stem = f"view-{digest[:8]}"
    return {
        "commands": _commands(subject, scene, stem),
        "figure": f"{stem}.pdf",
        "changes": scene.changes,
    }
