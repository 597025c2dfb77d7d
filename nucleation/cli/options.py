"""Options and output that several subcommands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from nucleation.files import encodable, to_json
from processes.keywords import flag_of, keywords_of
from processes.parameters import Parameters

Decorator = Callable[[Any], Any]


class Number(click.ParamType):
    """An int if it is written as one, else a float. The library checks the range."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        for kind in (int, float):
            try:
                return kind(str(value))
            except ValueError:
                continue
        hint = " (use a decimal point)" if "," in value else ""
        return self.fail(f"{value!r} is not a number{hint}", param, ctx)


NUMBER = Number()
PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def flag_for(declaration: type, name: str, **how: Any) -> Decorator:
    """The flag of a declared keyword. If it is not given, its value is None or empty."""
    declared = keywords_of(declaration)[name]
    own: dict[str, Any] = {"help": declared.help, "multiple": declared.repeated}
    if declared.kind == "flag":
        own |= {"is_flag": True, "default": None}
    else:
        own["type"] = NUMBER if declared.kind == "number" else click.STRING
        if declared.default not in (None, ()):
            own["help"] += f"  [default: {declared.default}]"
    return click.option(flag_of(name), **own | how)


def flags_for(declaration: type, names: Iterable[str] = (), **how: Any) -> Decorator:
    """Those of the named keywords, or of all."""
    names = names or keywords_of(declaration)
    return together(*(flag_for(declaration, name, **how) for name in names))


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
cluster_option = click.option(
    "--cluster", metavar="ADDRESS", help="A Dask scheduler that you trust."
)
output_options = together(
    click.option("--out", type=PATH, metavar="DIR", help="The folder that takes the files."),
    click.option("--overwrite", is_flag=True, help="Replace files that exist."),
    json_option,
)
scenario_options = together(
    click.argument("scenario", type=PATH, required=False),
    click.option("--allow-code", is_flag=True, help="Let the scenario file name Python code."),
    flag_for(Parameters, "seed"),
    click.option("--engine", help="auto, simpy or compiled.  [default: auto]"),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def settings_from(scenario: Path | None, flags: dict[str, Any], allow_code: bool) -> dict[str, Any]:
    """The scenario file's settings, overridden by the flags that were given."""
    from nucleation.scenario import read_scenario

    written = read_scenario(scenario, list(flags), allow_code) if scenario else {}
    return written | given(flags)


def present(as_json: bool, content: dict[str, Any], text: str, files: Iterable[Path] = ()) -> None:
    names = [str(file) for file in files]
    if as_json:
        click.echo(to_json({**content, "files": names}))
    else:
        lines = filter(None, [text, *(f"wrote {name}" for name in names)])
        click.echo(encodable("\n".join(lines)))
