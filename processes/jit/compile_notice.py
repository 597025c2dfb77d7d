"""Tell the user, once, that a first run waits for the compiler."""

import logging
from contextlib import ExitStack

from numba.core import event

from processes.base.garbage_collection import fewer_collections
from processes.jit.compile_status import compilations
from processes.jit.kernel_cache import NoCache


class CompileNotice(event.Listener):
    said = False
    while_compiling = ExitStack()

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if not compilations:  # numba makes so many objects that collecting them takes 5%
            self.while_compiling.enter_context(fewer_collections())
        compilations.append(function.__name__)
        if not self.said and (function.__module__ or "").startswith(("processes.", "nucleation.")):
            self.said = True
            reuse = "." if NoCache.in_use else "; later runs reuse it."
            logging.getLogger("nucleation").warning(
                "Compiling for this machine, which takes some seconds%s", reuse
            )

    def on_end(self, ended: event.Event) -> None:
        del compilations[-1:]
        if not compilations:
            self.while_compiling.close()


def listen() -> None:
    event.register("numba:compile", CompileNotice())
