"""The base class for groups of options. Each is declared once, as a keyword and a flag."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

from nucleation.experiment.measures import Given, in_units, measured
from nucleation.experiment.quantities import TIME
from nucleation.experiment.scale import Scale
from processes.base.errors import InputError, check_flag, check_number
from processes.base.keywords import Check, check_fields, keyword, keywords_of, refuse_unknown
from processes.base.terms import option

Group = TypeVar("Group", bound="OptionGroup")
above_zero = partial(check_number, low=0)
at_least_zero = partial(check_number, low=0, closed=True)


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    """A function's options are one class, which inherits from each group that it takes."""

    def __new__(cls, **options: object) -> Self:
        refuse_unknown(options, keywords_of(cls), cls.__name__)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        check_fields(self)

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in given(self).items())
        return f"{type(self).__name__}({', '.join(shown)})"


def gather_options(
    kind: type[Group],
    function: str,
    arguments: Mapping[str, Any],
    **groups: type[OptionGroup],
) -> Group:
    """All the options of a call, from the function's `locals()`.

    The function takes some options by name, the others in `**options`, and each of `groups` as one
    object. An option that is given alone overrides the object's.
    """
    declared, values = keywords_of(kind), dict[str, object]()
    for name, group in groups.items():
        if not isinstance(arguments[name], group | None):
            raise InputError(f"{name} must be a {group.__name__}, not {arguments[name]!r:.60}")
        values |= given(arguments[name]) if arguments[name] else {}
    values |= {name: value for name, value in arguments.items() if name in declared}
    spellings = {alias: name for name, each in declared.items() for alias in each.aliases}
    # The readers' columns may also go by their roles alone, as in time="Clock".
    spellings |= {name.removesuffix("_column"): name for name in declared}
    spellings |= {name: name for name in declared}
    refuse_unknown(arguments["options"], [*spellings, *arguments.keys() - {"options"}], function)
    spelt: dict[str, str] = {}
    for spelling, value in arguments["options"].items():
        if value is not None:
            if (other := spelt.setdefault(spellings[spelling], spelling)) != spelling:
                raise InputError(f"{other} and {spelling} are one option: give one of them")
            values[spellings[spelling]] = value
    return kind(**values)


def given(options: OptionGroup, *groups: str) -> dict[str, Any]:
    """The options that were set, among those of some groups or among all."""
    return {
        name: value
        for name, declared in keywords_of(options, *groups).items()
        # A table would compare with None cell by cell.
        if (value := getattr(options, name)) is not None
        and (declared.default is None or value != declared.default)
    }


def refuse_idle(options: OptionGroup, scope: str, *groups: str) -> None:
    """An option that nothing heeds would leave its user believing in a cut never made."""
    for name in given(options, *groups):
        raise InputError(f"leave out {option(name)}: it is only for {scope}")


def documented(kind: type[Group]) -> type[Group]:
    """Add each option's help to the docstring of its group."""
    lines = (f"    {name}: {each.help}" for name, each in keywords_of(kind).items())
    kind.__doc__ = "\n".join([inspect.cleandoc(kind.__doc__ or ""), "", "Args:", *lines])
    return kind


def text(help: str, group: str, check: Check | None = None, *aliases: str) -> Any:
    return keyword(None, help, check, kind="text", group=group, aliases=aliases)


def flag(help: str, group: str = "") -> Any:
    return keyword(False, help, check_flag, kind="flag", group=group)


def measure(help: str, check: Check = check_number, group: str = "") -> Any:
    """An option that may carry a unit, which a `Scale` converts once the hits are known."""
    return keyword(None, help, partial(measured, check=check), kind="measure", group=group)


def always_in(unit: str, help: str, group: str) -> Any:
    def convert(name: str, value: Given | str) -> float | None:
        return Scale("setting", unit).number(name, measured(name, value))

    return keyword(None, help, convert, kind="measure", group=group)


def time_spans(help: str, group: str) -> Any:
    return keyword((), help, _spans, kind="text", group=group, repeated=True)


def several(name: str, value: object) -> tuple:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def _spans(name: str, value: object) -> tuple[tuple[float, float], ...]:
    """One span or a list of them. A span is a pair of times, or text such as "15min,16min"."""
    listed = several(name, value)
    if listed and not any(
        "," in v if isinstance(v, str) else isinstance(v, Iterable) for v in listed
    ):
        listed = (listed,)
    spans = []
    for span in listed:
        ends = span.split(",") if isinstance(span, str) else several(name, span)
        times = [in_units(name, end, TIME) for end in ends[:3]]
        if len(times) != 2 or times[0] >= times[1]:
            raise InputError(
                f"{option(name)} takes a start and a later end, in seconds or with units, as in "
                f"{option(name, '15min,16min')}; not {span!r:.60}"
            )
        spans.append((times[0], times[1]))
    return tuple(spans)
