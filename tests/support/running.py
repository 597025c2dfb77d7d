"""Start the command line or the explorer, and wait for what runs beside a test."""

import json
import threading
import time
from contextlib import contextmanager

import pytest

from nucleation.cli import main
from nucleation.explorer.server import Server


class Command:
    """Runs `nucleation ...` in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def _run(self, arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *self.capsys.readouterr()

    def __call__(self, *arguments):
        status, out, err = self._run(arguments)
        assert status == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json"))

    def refuses(self, *arguments):
        """The one line of complaint."""
        status, out, err = self._run(arguments)
        lines = err.rpartition("\r")[2].splitlines()  # after any progress bar
        assert (status, out, len(lines)) == (2, "", 1), err
        return lines[0]


@contextmanager
def serving(subject):
    with Server(subject) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def wait_until(condition, seconds=240):
    """The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)
