"""Read TOML files as people type and save them, with plain error messages."""

import json
import logging
import re
import tomllib
from datetime import date, time

from nucleation.files import PathLike, as_path, encoding_of, printable, read_text
from processes.base.errors import InputError

Written = str | float | date | time | list["Written"] | dict[str, "Written"]  # a value in TOML
MOST_BYTES = 1e6
logger = logging.getLogger("nucleation")


def key_of(spelling: str) -> str:
    return re.sub(r"[-\s]", "_", spelling.strip().lower())


def read_toml(path: PathLike) -> dict[str, Written]:
    """An alloy's file or a scenario, which have one format."""
    text = read_text(path, MOST_BYTES)
    try:
        written = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = _likely_slip(text, error)
        if _is_legacy(path):  # where a character's second byte may be a backslash
            advice += "; save it as UTF-8"
        raise InputError(f"{path} is not valid TOML: {error}{advice}") from None
    _check_code_page(path, written)
    return written


def _is_legacy(path: PathLike) -> bool:
    return not encoding_of(as_path(path)).startswith("utf")


def _check_code_page(path: PathLike, written: dict[str, Written]) -> None:
    """A file does not say its code page. Other scripts, read as Western, give runs of accents."""
    texts = re.findall(r'"((?:[^"\\]|\\.)*)"', json.dumps(written, ensure_ascii=False, default=str))
    non_ascii = [text for text in texts if not text.isascii()]
    if not non_ascii or not _is_legacy(path):
        return
    for text in non_ascii:
        if re.search(r"[^\x00-\x7f]{3}|\ufffd", text):
            raise InputError(
                f"{path} is in a legacy code page, which garbles {printable(text)[:40]!r}: "
                "save it as UTF-8"
            )
    logger.warning(
        "%s is not UTF-8, and is read as Western European text, which gives %r: if that is "
        "wrong, save it as UTF-8.",
        path,
        non_ascii[0][:40],
    )


def _likely_slip(text: str, error: Exception) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    for pattern, advice in (
        (r"=\s*\d+,\d", "write numbers with a decimal point, as in 0.05"),
        (r"=\s*\.\d", "write a zero before the point, as in 0.05"),
        (r"=\s*\[?\s*\(", "write lists in square brackets, as in [[0, 0, 2, 1], [0, 1, 1, 1]]"),
        (r"=\s*\[?\s*\{[^=]*$", 'put a family of planes in quotes, as in habits = "{2 11 12}"'),
        (r"=\s*[\d.]+\(\d+\)", 'put a number with its error in quotes, as in a = "2.889(5)"'),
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
