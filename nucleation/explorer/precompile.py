"""Compile kernels in a background process, before the explorer's user needs them.

A thread would not do. numba compiles and loads under one lock, and holds the GIL for much of
that time, so each request would wait for it.
"""

import logging
import os
import subprocess
import sys
import threading

from nucleation.explorer.scenes import Subject
from nucleation.explorer.view import RECTANGLES
from nucleation.files import Json
from processes.geometries.choice import geometry_of

REHEARSAL = (
    "-P",
    "-m",
    "nucleation.explorer.precompile_worker",
)  # -P: no module of the current folder


def equivalent_choice(subject: Subject) -> tuple[str, str]:
    """A model and an alloy of the menus that need the same compiled code as the subject."""
    geometry = geometry_of(subject.start)
    alloy = RECTANGLES if geometry.allows("p") else "NiTi" if geometry.dimension == 3 else "3"
    return subject.start["model"] if subject.endless else "B", alloy


class Precompiler:
    """The compiling process. It starts once at most, and its failure costs only the waits."""

    def __init__(self, subject: Subject, wanted: bool) -> None:
        self._subject, self._due = subject, wanted
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()
        self._compiling = ""

    def start(self) -> None:
        with self._lock:
            if not self._due:
                return
            try:
                self._process = subprocess.Popen(
                    [sys.executable, *REHEARSAL, *equivalent_choice(self._subject)],
                    stdin=subprocess.PIPE,  # it ends when this closes, even if we are killed
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    text=True,
                    errors="replace",
                )
            except OSError as error:
                logging.getLogger("nucleation").info("Nothing is compiled ahead: %s", error)
            else:
                threading.Thread(target=self._follow, args=[self._process], daemon=True).start()
            self._due = False

    def _follow(self, process: "subprocess.Popen[str]") -> None:
        with process:
            for line in process.stdout or ():
                self._compiling = line.strip()

    def state(self) -> dict[str, Json]:
        """What is being compiled, in words, and whether nothing more will be."""
        with self._lock:
            running = self._process is not None and self._process.poll() is None
            return {"compiling": self._compiling * running, "over": not (running or self._due)}

    def stop(self) -> None:
        with self._lock:
            self._due = False
            if self._process:
                self._process.kill()  # numba writes its files atomically
                self._process.wait()
