"""Declare a keyword once, as a dataclass field. Checks, flags and scenario keys follow from it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import TYPE_CHECKING, Any

from processes.base.errors import InputError, nearest

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Check = Callable[[str, Any], Any]  # given the name and a value, returns the value to use


@dataclass(frozen=True)
class Keyword:
    help: str
    default: Any
    kind: str  # number, text, flag, code (may name a plugin), settings, rectangles or array
    group: str
    check: Check | None
    repeated: bool  # whether its flag may be given several times
    aliases: tuple[str, ...] = ()  # other spellings, which released programs use


def keyword(
    default: Any,
    help: str,
    check: Check | None = None,
    *,
    kind: str = "number",
    group: str = "",
    repeated: bool = False,
    aliases: tuple[str, ...] = (),
) -> Any:
    declared = Keyword(help, default, kind, group, check, repeated, aliases)
    return field(default=default, metadata={"keyword": declared})


@cache
def _declared(kind: type) -> dict[str, Keyword]:
    return {each.name: each.metadata["keyword"] for each in fields(kind) if each.metadata}


def keywords_of(
    kind: "type[DataclassInstance] | DataclassInstance", *groups: str
) -> dict[str, Keyword]:
    """A dataclass's keywords, or those in some groups."""
    found = _declared(kind if isinstance(kind, type) else type(kind))
    return {name: each for name, each in found.items() if not groups or each.group in groups}


def check_fields(values: "DataclassInstance") -> None:
    """Replace each field of a frozen dataclass by its checked value. A default needs no check."""
    for name, declared in keywords_of(values).items():
        value = getattr(values, name)
        if declared.check and value is not declared.default:
            object.__setattr__(values, name, declared.check(name, value))


def refuse_unknown(
    names: Iterable[str], known: Iterable[str], who: str, what: str = "keyword"
) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            hint = nearest(str(name), known) or f"; it takes {', '.join(known) or 'none'}"
            raise InputError(f"{who} has no {what} {name!r}{hint}")
