"""Read and write scenario files, which hold the keywords of `simulate` or `cycle` in TOML."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from nucleation.crystals.habits import habits_written
from nucleation.crystals.texture import is_fibre
from nucleation.files import PathLike, as_path
from nucleation.toml_files import Written, key_of, read_toml
from processes.base.errors import InputError, nearest
from processes.base.keywords import keywords_of
from processes.parameters import Parameters

_NAMES = (
    "engine",
    *(name for name, each in keywords_of(Parameters).items() if each.kind == "code"),
)


def read_scenario(
    path: PathLike, keys: Collection[str], allow_code: bool, code: Collection[str] = ()
) -> dict[str, Any]:
    """The file's settings. It may name Python code (`file.py:Class`) only if `allow_code`.

    `code` are the keys that can name some, beside those of a run.
    """
    written = read_toml(path)
    if not written:
        raise InputError(f"{path} sets nothing: write lines such as `delta = 0.05`")
    settings: dict[str, Written] = {}
    for spelling, value in written.items():
        key = key_of(spelling)
        if key not in keys:
            hint = nearest(key, keys) or f"; the keys are {', '.join(keys)}"
            if "settings" in keys and not nearest(key, keys):
                hint += "; a scheduler's own go under a line [settings]"
            raise InputError(f"{path}: unknown key {spelling!r}{hint}")
        if key in settings:
            raise InputError(f"{path} sets {key} twice: keep one")
        if key == "settings" and not isinstance(value, dict):
            raise InputError(f"{path}: write [settings] on a line, and `name = value` below it")
        if key == "habits":
            value = habits_written(value, as_path(path))
        if key == "run" and not isinstance(value, str):
            raise InputError(f'{path}: run must name a saved run, as in run = "first"')
        if key != "run":
            value = _value(path, key, value, allow_code, key in (*_NAMES, *code))
        if key in ("orientations", "run") and isinstance(value, str) and not is_fibre(value):
            value = str(Path(path).parent / as_path(value))
        settings[key] = value
    return settings


def _value(path: PathLike, key: str, value: Written, allow_code: bool, is_name: bool) -> Written:
    if isinstance(value, list):
        return [_value(path, key, item, allow_code, is_name) for item in value]
    if not isinstance(value, str):
        return value  # also the table of settings, whose text stays text
    value = value.strip()
    if not is_name:
        for kind in (int, float):  # a number in quotes
            try:
                return kind(value)
            except ValueError:
                continue
    elif ":" in value:
        if not allow_code:
            raise InputError(
                f"{path} names Python code ({key} = {value!r}): if you trust it, add --allow-code"
            )
        if value.rpartition(":")[0].endswith(".py"):
            return str(Path(path).parent / value)
    return value


def scenario_text(
    keywords: Mapping[str, Written], comment: str, habits: Written | None = None
) -> str:
    """A file with these keywords. JSON spells finite numbers, names and lists as TOML does.

    `habits` are as the user gave them. A name or a lattice replaces the vectors that it stands for.
    """
    if isinstance(habits, str) or (isinstance(habits, dict) and "normals" not in habits):
        keywords = {**keywords, "habits": habits}
    lines = [f"# {line}" for line in comment.splitlines()]
    tables = {name: value for name, value in keywords.items() if isinstance(value, dict)}

    def entries(table: Mapping[str, Written]) -> list[str]:
        written = (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in table.items())
        return [line.replace("\x7f", r"\u007f") for line in written]  # which only JSON allows

    lines += entries({name: value for name, value in keywords.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *entries(table)]
    return "\n".join(lines) + "\n"
