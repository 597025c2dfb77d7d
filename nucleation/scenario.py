"""Scenario files: the keywords of `simulate`, in TOML."""

import json
import logging
import re
import tomllib
from collections.abc import Collection, Mapping
from datetime import date, time
from pathlib import Path
from typing import Any

from nucleation.files import PathLike, as_path, encoding_of, printable, read_text
from processes.base.errors import InputError, nearest
from processes.base.keywords import keywords_of
from processes.parameters import Parameters

Written = str | float | date | time | list["Written"] | dict[str, "Written"]  # a value in TOML
MOST_BYTES = 1e6
_NAMES = (
    "engine",
    *(name for name, each in keywords_of(Parameters).items() if each.kind == "code"),
)


def read_scenario(path: PathLike, keys: Collection[str], allow_code: bool) -> dict[str, Any]:
    """The file's settings. It may name Python code (`file.py:Class`) only if `allow_code`."""
    text = read_text(path, MOST_BYTES)
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = _likely_slip(text, error)
        if _is_legacy(path):  # where a character's second byte may be a backslash
            advice += "; save it as UTF-8"
        raise InputError(f"{path} is not valid TOML: {error}{advice}") from None
    _check_code_page(path, written)
    if not written:
        raise InputError(f"{path} sets nothing: write lines such as `delta = 0.05`")
    settings: dict[str, Written] = {}
    for spelling, value in written.items():
        key = _key(spelling)
        if key not in keys:
            hint = nearest(key, keys) or f"; the keys are {', '.join(keys)}"
            if "settings" in keys and not nearest(key, keys):
                hint += "; a scheduler's own go under a line [settings]"
            raise InputError(f"{path}: unknown key {spelling!r}{hint}")
        if key in settings:
            raise InputError(f"{path} sets {key} twice: keep one")
        if key == "settings" and not isinstance(value, dict):
            raise InputError(f"{path}: write [settings] on a line, and `name = value` below it")
        if key == "habits" and isinstance(value, dict):
            value = _habits(path, value, keys)
        value = _value(path, key, value, allow_code)
        if key == "orientations" and isinstance(value, str):
            value = str(Path(path).parent / as_path(value))
        settings[key] = value
    return settings


def _is_legacy(path: PathLike) -> bool:
    return not encoding_of(as_path(path)).startswith("utf")


def _check_code_page(path: PathLike, written: dict[str, Written]) -> None:
    """A file does not say its code page. Other scripts, read as Western, give runs of accents."""
    texts = re.findall(r'"((?:[^"\\]|\\.)*)"', json.dumps(written, ensure_ascii=False, default=str))
    foreign = [text for text in texts if not text.isascii()]
    if not foreign or not _is_legacy(path):
        return
    for text in foreign:
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", text):
            raise InputError(
                f"{path} is in a legacy code page, which garbles {printable(text)[:40]!r}: "
                "save it as UTF-8"
            )
    logging.getLogger("nucleation").warning(
        "%s is not UTF-8, and is read as Western European text, which gives %r: if that is "
        "wrong, save it as UTF-8.",
        path,
        foreign[0][:40],
    )


def _habits(
    path: PathLike, written: dict[str, Written], keys: Collection[str]
) -> dict[str, Written]:
    table = {_key(spelling): value for spelling, value in written.items()}
    if len(table) < len(written):
        raise InputError(f"{path} sets a key of [habits] twice: keep one")
    for key in (key for key in table if key in keywords_of(Parameters) and key in keys):
        raise InputError(f"{path}: move {key} above the line [habits], whose table takes all below")
    return table


def _key(spelling: str) -> str:
    return re.sub(r"[-\s]", "_", spelling.strip().lower())


def _value(path: PathLike, key: str, value: Written, allow_code: bool) -> Written:
    if isinstance(value, list):
        return [_value(path, key, item, allow_code) for item in value]
    if not isinstance(value, str):
        return value  # also the table of settings, whose text stays text
    value = value.strip()
    if key not in _NAMES:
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


def _likely_slip(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    for pattern, advice in (
        (r"=\s*\d+,\d", "write numbers with a decimal point, as in 0.05"),
        (r"=\s*\.\d", "write a zero before the point, as in 0.05"),
        (r"=\s*\[?\s*\(", "write lists in square brackets, as in [[0, 0, 2, 1], [0, 1, 1, 1]]"),
        (r"[“”‘’]", "use straight quotes"),
        (r"\u00a0", "replace the non-breaking space with a plain one"),
        (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
        (r"=\s*[A-Za-z]", 'put names in quotes, as in rule = "tile"'),
        (r'=\s*".*\\', "write paths with forward slashes"),
        (r"^[^=]*$", "write `key = value`, and begin a comment with #"),
    ):
        if re.search(pattern, line):
            return f"; {advice}"
    return ""


def scenario_text(keywords: Mapping[str, Written], comment: str) -> str:
    """A file with these keywords. JSON spells finite numbers, names and lists as TOML does."""
    lines = [f"# {line}" for line in comment.splitlines()]
    tables = {name: value for name, value in keywords.items() if isinstance(value, dict)}

    def entries(table: Mapping[str, Written]) -> list[str]:
        return [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in table.items()]

    lines += entries({name: value for name, value in keywords.items() if name not in tables})
    for name, table in tables.items():
        lines += ["", f"[{name}]", *entries(table)]
    return "\n".join(lines) + "\n"
