"""Keep a slow fit's finished trials in the user's cache, so that it resumes after Ctrl-C."""

import hashlib
import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from nucleation.inference.trials import Outcome, Trials
from nucleation.storage.fingerprints import fingerprints
from nucleation.version import __version__

Outcomes = dict[int, Outcome | None]


class KeptTrials:
    """A file with a line of JSON for each trial. Its name is a hash of all that decides them."""

    def __init__(self, deciding: Mapping[str, object] | None) -> None:
        """With None, nothing is kept."""
        self.path, self._lines = None, dict[tuple[str, int], list | None]()
        if deciding is None:
            return
        hashes = json.dumps([__version__, fingerprints(deciding)], sort_keys=True)
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self.path = cache / "nucleation" / f"fit-{_hashed(hashes.encode())}.jsonl"
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # a line that was cut short is done again
                    label, number, outcome = json.loads(line)
                    self._lines[label, number] = outcome

    def __len__(self) -> int:
        return len(self._lines)

    def of(self, trials: Trials) -> Outcomes:
        label, found = _label(trials), Outcomes()
        for number in trials.numbers:
            if (label, number) in self._lines:
                found[number] = _outcome(self._lines[label, number])
        return found

    def add(self, trials: Trials, outcomes: Outcomes) -> None:
        if not self.path:
            return
        new = {
            (_label(trials), number): each and [*(a.tolist() for a in each[:3]), each.drawn]
            for number, each in outcomes.items()
        }
        self._lines |= new
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a") as file:
                file.write("".join(f"\n{json.dumps([*key, line])}" for key, line in new.items()))
        except OSError as error:
            self.path = None
            logging.getLogger("nucleation").warning(
                "Finished trials cannot be kept (%s): set XDG_CACHE_HOME to another folder.", error
            )

    def discard(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)


def _outcome(line: list | None) -> Outcome | None:
    if not line:
        return None
    unknowns, curves, signs, drawn = line
    return Outcome(np.array(unknowns), np.array(curves), np.array(signs), drawn)


def _label(trials: Trials) -> str:
    return f"{trials.seed} {_hashed(b'' if trials.box is None else trials.box.tobytes())}"


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
