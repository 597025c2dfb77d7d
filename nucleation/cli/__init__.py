"""The `nucleation` command. It parses, calls and presents; heavy imports wait for a subcommand."""

import gc
import io
import logging
import sys
from collections.abc import Sequence

import click

from nucleation.cli import (
    alloy,
    analyze,
    calibrate,
    cycle,
    explore,
    fit,
    render,
    reproduce,
    run,
    sweep,
    theory,
)
from nucleation.cli.values import check_braces
from nucleation.files import printable
from nucleation.version import __version__
from processes.base.errors import InputError
from processes.base.terms import command_line_terms


@click.group(
    commands=[
        run.run,
        render.render,
        explore.explore,
        analyze.analyze,
        fit.fit,
        alloy.alloy,
        cycle.cycle,
        calibrate.calibrate,
        theory.theory,
        reproduce.reproduce,
        sweep.sweep,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="nucleation")
def nucleation() -> None:
    """Simulate and analyse martensitic avalanches."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Bad input ends with one line and status 2; an interrupt with status 130."""
    logging.basicConfig(format="%(message)s")
    try:
        check_braces(sys.argv[1:] if arguments is None else arguments)
        with command_line_terms():
            status = nucleation.main(arguments, "nucleation", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        status = 0
    except click.ClickException as error:
        status = _fail(error.format_message(), 2)
    except InputError as error:
        status = _fail(str(error), 2)
    except MemoryError:
        status = _fail("out of memory: ask for a smaller job, or use a larger machine", 2)
    except click.Abort as error:
        if isinstance(error.__cause__, EOFError):  # click takes it for Ctrl-D, but we never prompt
            sys.exit(_fail(f"a file ends too soon ({error.__cause__}): copy it again", 2))
        status = _fail(
            "interrupted; a sweep, a run in parts or the fit of a scheduler resumes if you give "
            "the same command",
            130,
        )
    sys.exit(status or 0)


def launch() -> None:
    """`main` as a whole process, which need not collect garbage while it imports or exits."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks some of our signs
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


def _fail(message: str, status: int) -> int:
    click.echo(f"nucleation: {printable(' '.join(message.split()))}", err=True)
    return status
