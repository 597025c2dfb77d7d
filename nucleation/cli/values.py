"""The values of `--set`, `--domain` and the flags that take arrays. Reading one never runs code."""

import json
import logging
import re
import tomllib
from collections.abc import Iterable, Sequence

from processes.base.errors import InputError
from processes.base.settings import Setting


def settings_in(texts: Iterable[str], several: bool) -> dict[str, Setting]:
    """From `name=value`. If `several`, each name has a list, and commas separate its values."""
    found: dict[str, list[Setting]] = {}
    for text in texts:
        name, _, written = (part.strip() for part in text.partition("="))
        words = _split(written)
        if not name or not words:
            raise InputError(f"--set {text}: write name=value, as in --set trigger=0.3")
        if several and "0" in (a for a, b in zip(words, words[1:], strict=False) if b.isdigit()):
            raise InputError(
                f"--set {text}: commas separate values, so write 0.05 with a point, and zero as 0.0"
            )
        if not several and len(words) > 1:
            raise InputError(
                f"--set {text}: a run takes one value; write 0.05 with a point, a list in "
                "[brackets], and text with commas in quotes, or use `nucleation sweep`"
            )
        if not several and name in found:
            raise InputError(f"--set gives {name} twice: keep one")
        found.setdefault(name, []).extend(_value(name, word) for word in words)
    return {name: values if several else values[0] for name, values in found.items()}


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    words, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("[", "(", "{")) - (token in ("]", ")", "}"))
        if token == "," and not depth:
            words.append("")
        else:
            words[-1] += token
    return [word.strip() for word in words if word.strip()]


def _value(name: str, word: str) -> Setting:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            continue
    if word[0] not in "[({\"'":
        return word
    try:
        return tomllib.loads(f"value = {word}")["value"]
    except (ValueError, RecursionError):
        raise InputError(
            f"--set {name}: cannot read {word[:40]!r}; write a list as [0.5, 1] or "
            '[[0, 1], [2, 3]], and text as "text"'
        ) from None


def array_in(name: str, text: str) -> Setting:
    """A number, a name, a list in brackets, or rows with semicolons between them."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if name == "habits" and re.search(r"^([^\W\d]|[(<])|[{}/\\]|\.[A-Za-z]{2}\w*$", text):
        return text  # an alloy's name or file, or a family's indices
    if name == "orientations" and re.search(r"(?i)\.[a-z]{2}\w*$|^[.~]*/|^fib", text):
        return text  # a fibre texture; or a table's file, told by its ending or its folder
    try:
        if text.startswith("["):
            return json.loads(text)
        rows = [[*map(float, row.replace(",", " ").split())] for row in text.split(";")]
        first, *_ = rows = [row for row in rows if row]
    except (ValueError, RecursionError):
        raise InputError(
            f"--{name} {text[:40]!r}: write numbers with decimal points, commas between them and "
            'semicolons between rows, all in quotes, as in "1,0;0,0.5"'
        ) from None
    if ";" in text or (name == "habits" and len(first) > 1):
        return rows
    if name == "orientations" or len(first) > 1:
        return first
    return int(first[0]) if name == "habits" and first[0].is_integer() else first[0]


def arrays_in(name: str, texts: Iterable[str]) -> list[Setting]:
    """A sweep's axis. Commas separate values, except in rows or brackets."""
    words = (word for text in texts for word in ([text] if ";" in text else _split(text)))
    return [array_in(name, word) for word in words]


def check_braces(arguments: Sequence[str]) -> None:
    """Recognise what a shell leaves of `--habits {2,11,12}` or `{2 11 12}` without quotes."""
    line, index = "\n".join(["", *arguments, ""]), r"(-?[\d.]+)"
    spread = re.search(rf"\n--habits[\n=]\{{?{index},?\n{index},?\n{index}\}}?\n", line)
    repeated = re.search(rf"\n--habits={index}" * 3 + r"\n", line)
    if not (found := spread or repeated):
        return
    indices = " ".join(found.groups())
    hint = f'a shell splits braces, so put a family of planes in quotes: --habits "{{{indices}}}"'
    if spread or arguments[0] != "sweep":
        raise InputError(hint)
    logging.getLogger("nucleation").warning("Sweeping three numbers of directions; %s", hint)


def rectangles_in(texts: Iterable[str]) -> list[list[float]]:
    boxes = []
    for text in texts:
        try:
            x, y, width, height = map(float, text.strip(" ()[]").split(","))
        except ValueError:
            raise InputError(
                f"--domain {text}: write x,y,width,height with decimal points, as in "
                "--domain 0,0,2,0.5, and repeat the flag for each rectangle"
            ) from None
        boxes.append([x, y, width, height])
    return boxes
