"""`nucleation explore`."""

import os
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from nucleation.cli import options
from processes.parameters import Parameters


@click.command()
@click.argument("saved", metavar="[RUN]", type=options.PATH, required=False)
@options.flag_for(Parameters, "habits")
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    help="The port of the local server.  [default: any free one]",
)
@click.option(
    "--no-browser", is_flag=True, help="Print the explorer's address, and open no browser."
)
def explore(
    saved: Path | None, habits: int | str | list | None, port: int | None, no_browser: bool
) -> None:
    """Pan and zoom through a saved RUN, or a new one, in the browser."""
    from nucleation.explorer.scenes import Subject
    from nucleation.explorer.server import Server

    server = Server(Subject(saved, habits), port or 0, compile_ahead=True)
    with server, suppress(KeyboardInterrupt):
        click.echo(f"The explorer is at {server.address}\nCtrl-C stops it.")
        if not no_browser:  # a browser in the terminal would not return until it is closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.serve_forever()
    os._exit(0)  # nothing is unsaved, and an orderly exit would wait for the picture in hand
