"""Options and output that several subcommands share."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from nucleation.cli.values import array_in, arrays_in, rectangles_in, settings_in
from nucleation.files import ResultFolder, encodable, to_json
from processes.base.errors import InputError
from processes.base.keywords import keywords_of
from processes.base.settings import Setting
from processes.base.terms import flag_of
from processes.parameters import Parameters

Decorator = Callable[[Callable], Callable]
COOLING_IS_OURS = "The cooling model is ours, not the paper's."
CELLS_ARE_OURS = "Plates in convex cells are our extension of the paper's model."


class Number(click.ParamType):
    """An int if it is written as one, else a float. The library checks the range."""

    name = "number"

    def convert(
        self, value: str | float, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        for kind in (int, float):
            try:
                return kind(str(value))
            except ValueError:
                continue
        hint = " (use a decimal point)" if "," in str(value) else ""
        return self.fail(f"{value!r} is not a number{hint}", param, ctx)


NUMBER = Number()
PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable) -> Callable:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def flag_for(declaration: type, name: str, *, axis: bool = False, **how: Any) -> Decorator:
    """The flag of a declared keyword. If it is not given, its value is None or empty.

    As an `axis` of a sweep, it takes a list.
    """
    declared = keywords_of(declaration)[name]
    if declared.kind == "settings":
        return click.option(
            "--set",
            name,
            multiple=True,
            metavar="NAME=LIST" if axis else "NAME=VALUE",
            callback=lambda _, __, texts: settings_in(texts, axis) or None,
            help=f"{declared.help} Repeat it for each.",
        )
    if declared.kind == "rectangles":
        return click.option(
            flag_of(name),
            multiple=True,
            metavar="X,Y,W,H",
            callback=lambda _, __, texts: rectangles_in(texts) or None,
            help=f"{declared.help} Repeat it for each.",
        )
    if declared.kind == "window":
        metavar = "LEFT RIGHT BOTTOM TOP"
        return click.option(
            flag_of(name), type=NUMBER, nargs=4, metavar=metavar, help=declared.help
        )
    if declared.kind == "array" and (not axis or name == "orientations"):
        how |= {"metavar": "VALUE"}
        how["callback"] = lambda _, __, text: None if text is None else array_in(name, text)
    elif axis:
        how |= {"type": str, "multiple": True, "metavar": "LIST"}
        how["callback"] = lambda _, __, texts: (
            _listed(name, declared.kind, texts) if texts else None
        )
    own: dict[str, Any] = {"help": declared.help, "multiple": declared.repeated}
    if declared.kind == "measure":
        own["metavar"] = "NUMBER[UNIT]"
    if declared.kind == "flag":
        own |= {"is_flag": True, "default": None}
    else:
        own["type"] = NUMBER if declared.kind == "number" else click.STRING
        if declared.default not in (None, ()):
            shown = declared.default if isinstance(declared.default, tuple) else [declared.default]
            own["help"] += f"  [default: {','.join(map(str, shown))}]"
    return click.option(*map(flag_of, (name, *declared.aliases)), name, **own | how)


def _listed(name: str, kind: str, texts: tuple[str, ...]) -> Sequence[Setting]:
    words = [word.strip() for text in texts for word in text.split(",") if word.strip()]
    if kind not in ("number", "array"):
        return words
    if any(re.search(r"(^|,)0,\d+(,|$)", text) and not {*text} & {*";["} for text in texts):
        zero = ", and zero as 0.0" * (kind == "array")
        raise InputError(
            f"--{name} {texts[0]}: commas separate values, so write 0.05 with a point{zero}"
        )
    if kind == "array":
        return arrays_in(name, texts)
    return [NUMBER.convert(word, None, None) for word in words]


def flags_for(declaration: type, names: Iterable[str] = (), *, axis: bool = False) -> Decorator:
    """Those of the named keywords, or of all."""
    names = names or keywords_of(declaration)
    return together(*(flag_for(declaration, name, axis=axis) for name in names))


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object, in place of text."
)
cluster_option = click.option(
    "--cluster",
    metavar="ADDRESS",
    help="Run on a Dask cluster: the address of a scheduler that you trust.",
)
output_options = together(
    click.option(
        "--out", type=PATH, metavar="DIR", help="The folder in which the results are written."
    ),
    click.option(
        "--overwrite",
        is_flag=True,
        help=(
            "Replace an earlier result in the folder of --out, and remove what was derived from "
            "it there."
        ),
    ),
    json_option,
)
scenario_options = together(
    click.argument("scenario", type=PATH, required=False),
    click.option(
        "--allow-code",
        is_flag=True,
        help="Allow a scenario file to run the Python code that it names.",
    ),
    flag_for(Parameters, "seed"),
    click.option(
        "--engine",
        help=(
            "What computes the run: simpy, compiled (much faster, with the same result) or auto.  "
            "[default: auto]"
        ),
    ),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def settings_from(
    scenario: Path | None, flags: dict[str, Any], allow_code: bool, code: Sequence[str] = ()
) -> dict[str, Any]:
    """The scenario file's keywords, overridden by the flags; its settings name by name."""
    from nucleation.scenario import read_scenario

    written = read_scenario(scenario, list(flags), allow_code, code) if scenario else {}
    keywords = written | given(flags)
    if "settings" in written and flags["settings"]:
        keywords["settings"] = written["settings"] | flags["settings"]
    return keywords


def claimed(
    out: Path | None,
    kind: str,
    names: Sequence[str],
    overwrite: bool,
    inputs: Iterable[object] = (),
) -> ResultFolder | None:
    """The folder of `--out`, checked before the work begins."""
    if not out:
        return None
    folder = ResultFolder(out, kind, overwrite=overwrite, inputs=inputs)
    folder.claim(names)
    return folder


def refuse_resumable(out: Path | None, remedy: str) -> None:
    """A study and a run in parts are resumed, and never replaced."""
    if out and any((out / name).exists() for name in ("run.json", "study.json")):
        raise InputError(f"{out} holds a study or a run in parts: {remedy}")


def present(as_json: bool, content: dict[str, Any], text: str, files: Iterable[Path] = ()) -> None:
    names = [str(file) for file in files]
    if as_json:
        click.echo(to_json({**content, "files": names}))
    else:
        lines = filter(None, [text, *(f"wrote {name}" for name in names)])
        click.echo(encodable("\n".join(lines)))
