"""Escape text and JSON so that any file or terminal can hold them."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

Json = None | bool | int | float | str | Sequence["Json"] | Mapping[str, "Json"]
_STRAY = re.compile(r"[\ud800-\udfff]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """One line, with control characters and the stray bytes of a file's name spelt as \\xNN."""
    return _UNPRINTABLE.sub(_spelt, re.sub(r"[\t\n\r]", " ", str(text)))


def encodable(text: str) -> str:
    """The text with only its stray bytes spelt out, since UTF-8 cannot hold them."""
    return _STRAY.sub(_spelt, text)


def _spelt(found: re.Match[str]) -> str:
    code = ord(found[0])
    code -= 0xDC00 * (0xDC80 <= code <= 0xDCFF)  # where Python keeps a byte that it cannot decode
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def to_json(content: Any, text: Callable[[str], str] = encodable) -> str:
    """Strict JSON: NumPy's numbers become plain ones, and NaN and infinity become null."""

    def plain(value: Any) -> Json:
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, dict):
            return {cast(str, plain(key)): plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        return value if value is None or isinstance(value, int) else text(str(value))

    return json.dumps(plain(content), indent=2)
