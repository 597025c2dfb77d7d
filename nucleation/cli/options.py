"""Options and output that several subcommands share."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from nucleation.files import encodable, to_json
from processes.keywords import flag_of, keywords_of
from processes.text import aligned as aligned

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

# The keywords of `simulate` that decide a result.
MODEL_OPTIONS = {
    "model": "A, B, largest-first, a plugin's name, module:Class or file.py:Class.  [default: B]",
    "delta": "A plate's thickness over its length; 0 for lines.  [default: 0.05]",
    "p": "The probability that a plate is horizontal.  [default: 0.5]",
    "rule": "fill, tile, quadrant or file.py:function.  [default: tile]",
    "width": "The sample's width.  [default: 1]",
    "height": "The sample's height.  [default: 1]",
    "min_length": "Stop: generate every plate at least this long.  [0.01 if no stop is given]",
    "max_events": "Stop: after this many events.",
    "generations": "Stop: after this many generations.",
    "max_time": "Stop: at this time.",
    "coverage": "Stop: once this fraction is transformed.",
}


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def flags_for(declaration: type, *groups: str) -> Decorator:
    """One flag for each keyword that a dataclass declares. Those not given are None or empty."""
    kinds: dict[str, dict[str, Any]] = {
        "number": {"type": NUMBER},
        "text": {"type": click.STRING},
        "flag": {"is_flag": True, "default": None},
    }
    return together(
        *(
            click.option(flag_of(name), help=each.help, multiple=each.repeated, **kinds[each.kind])
            for name, each in keywords_of(declaration, *groups).items()
        )
    )


def model_option(name: str, **how: Any) -> Decorator:
    kind = click.STRING if name in ("model", "rule") else NUMBER
    return click.option(
        f"--{name.replace('_', '-')}", **{"type": kind, "help": MODEL_OPTIONS[name], **how}
    )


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
    click.option("--seed", type=NUMBER, help="Drawn and recorded if missing."),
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
