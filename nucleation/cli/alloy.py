"""`nucleation alloy`."""

import re
from pathlib import Path
from typing import Any

import click

from nucleation.cli import options
from nucleation.cli.headings import OUTPUT, Command
from nucleation.cli.options import NUMBER
from nucleation.files import ResultFolder, json_writer
from processes.base.errors import InputError


@click.command(
    cls=Command,
    headings={
        "Common options": OUTPUT,
        "Lattice parameters": ["a0", "a", "b", "c", "alpha", "beta", "gamma"],
        "How the two lattices correspond": ["structure", "axes", "stretch"],
        "Habit planes": ["tolerance", "families"],
    },
)
@click.argument("source", metavar="[NAME | SCENARIO.toml]", required=False)
@click.option(
    "--a0",
    metavar="NUMBER",
    help="The lattice parameter of the cubic austenite, in any unit of length.",
)
@click.option(
    "--a",
    metavar="NUMBER",
    help=(
        "The martensite's lattice parameter a, in the unit of a0. It may have an error: '2.889(5)'."
    ),
)
@click.option(
    "--b",
    metavar="NUMBER",
    help="The martensite's lattice parameter b, if it is orthorhombic or monoclinic.",
)
@click.option(
    "--c", metavar="NUMBER", help="The martensite's lattice parameter c, unless it is cubic."
)
@click.option(
    "--alpha", metavar="NUMBER", help="The martensite's angle between b and c, in degrees."
)
@click.option(
    "--beta",
    metavar="NUMBER",
    help="The martensite's angle between a and c, in degrees: the usual monoclinic angle.",
)
@click.option(
    "--gamma", metavar="NUMBER", help="The martensite's angle between a and b, in degrees."
)
@click.option(
    "--structure",
    metavar="NAME",
    help="The martensite's structure, which fixes its axes: such as 18R, 10M, 14M or hexagonal.",
)
@click.option(
    "--axes",
    metavar="A1,A2,…,C3",
    help="The three vectors of the austenite's lattice that become a, b and c, in units of a0.",
)
@click.option(
    "--stretch",
    metavar="U11,U12,…,U33",
    help="The transformation's stretch tensor, row by row, in place of lattice parameters.",
)
@click.option(
    "--tolerance",
    type=NUMBER,
    help=(
        "Treat a middle principal stretch that is this near to 1 as exactly 1, so that plates "
        "need no twins."
    ),
)
@click.option(
    "--families",
    metavar="LIST",
    help=(
        "Keep only these families of habit planes, by their printed numbers: 1,3 or 1-4 or "
        "nearly-untwinned."
    ),
)
@options.output_options
def alloy(
    source: str | None,
    out: Path | None,
    overwrite: bool,
    as_json: bool,
    **flags: float | str | None,
) -> None:
    """Compute an alloy's variants, twins and habit planes.

    Give an example's NAME (NiTi, CuAlNi, CuZnAl, NiMnGa, FePd, steel, Ti-20Nb), lattice
    parameters, a stretch tensor, or a scenario file whose habits are an alloy.
    """
    from nucleation.crystals import alloy_of

    keywords = options.given(flags)
    for name in keywords.keys() & {"stretch", "axes"}:
        keywords[name] = _matrix(name, keywords[name])
    written = _written(source) if source else {}
    found = alloy_of({k: v for k, v in written.items() if k.lower() not in keywords} | keywords)
    files = []
    if out:
        from nucleation import plots

        writers = {"alloy.json": json_writer(found.to_json())}
        if not found.reason:
            writers["pole_figure.png"] = lambda path: plots.save(plots.pole_figure(found), path)
        files = ResultFolder(out, "alloy", overwrite=overwrite, inputs=[source]).save(writers)
    options.present(as_json, found.to_json(), str(found), files)


def _written(source: str) -> dict[str, Any]:
    """The keywords that a name or a scenario file stands for."""
    from nucleation.crystals.habits import habits_in_file

    is_file = source.lower().endswith(".toml") or Path(source).is_file()
    habits = habits_in_file(Path(source)) if is_file else source
    if isinstance(habits, str):
        return {"name": habits}
    if not isinstance(habits, dict) or "normals" in habits:
        raise InputError(
            f'{source} gives planes and no alloy: write habits = "NiTi", or a line [habits] with '
            "a0, a, b, c and beta, or stretch, below it"
        )
    return habits


def _matrix(name: str, text: str) -> list[list[str]]:
    words = re.findall(r"[^\s,;()\[\]]+(?:\(\d+\))?", text)
    if len(words) != 9:
        hint = ""
        if name == "stretch" and len(words) == 3:
            hint = (
                ": principal stretches are not enough, as their directions are needed too, so "
                "give the whole tensor in the cube's axes, or the lattice parameters"
            )
        raise InputError(
            f"--{name} takes nine numbers with decimal points, row by row, not {len(words)}{hint}"
        )
    return [words[k : k + 3] for k in (0, 3, 6)]
