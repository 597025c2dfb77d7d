"""Tell the user, once, why a first run waits, unless the caller would rather not wait."""

import gc
import logging

from numba.core import event

from processes.jit.activity import NotCompiled, compilations, may_compile
from processes.jit.kernel_cache import NoCache


class CompileNotice(event.Listener):
    said = False
    thresholds = gc.get_threshold()

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if not compilations:  # numba makes so many objects that collecting them takes 5%
            self.thresholds = gc.get_threshold()
            gc.set_threshold(self.thresholds[0] and max(self.thresholds[0], 100_000))
        compilations.append(function.__name__)
        if not may_compile.get():
            raise NotCompiled  # numba still calls on_end
        if not self.said and (function.__module__ or "").startswith(("processes.", "nucleation.")):
            self.said = True
            reuse = "." if NoCache.in_use else "; later runs reuse it."
            logging.getLogger("nucleation").warning(
                "Compiling for this machine, which takes some seconds%s", reuse
            )

    def on_end(self, ended: event.Event) -> None:
        del compilations[-1:]
        if not compilations:
            gc.set_threshold(*self.thresholds)


def listen() -> None:
    event.register("numba:compile", CompileNotice())
