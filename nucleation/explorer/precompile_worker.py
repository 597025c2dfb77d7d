"""The background process that precompiles kernels. It prints a line for each one."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from nucleation.explorer.inspection import inspect
from nucleation.explorer.picture import picture
from nucleation.explorer.scenes import Subject
from nucleation.explorer.view import MODELS, RECTANGLES, View
from processes.jit.internals import NO_COMPILER

SAMPLES = {RECTANGLES: "rectangles", "NiTi": "alloys", "3": "directions in the plane"}


@dataclass(frozen=True)
class Request:
    words: str  # for the page
    view: View
    click: bool = False
    engine: str = "compiled"

    def answer(self) -> None:
        scene = Subject(engine=self.engine).scene(self.view)
        if self.click:
            inspect(scene)
        else:
            picture(scene, lambda: None)


def requests(model: str, alloy: str) -> Iterator[Request]:
    """The likeliest first, for one who looks at this model and alloy."""
    for each in sorted(SAMPLES, key=lambda name: name != alloy):
        whole = View(model=model, alloy=each, colour="direction", pixels=800, x=0.5, y=0.5)
        small, sample = replace(whole, pixels=32), SAMPLES[each]
        if each == alloy:  # the server is compiling this engine itself, for its sharp picture
            if each == RECTANGLES:
                yield Request("twins", replace(small, colour="twins"), engine="simpy")
            yield Request(f"clicks on {sample}", small, click=True, engine="simpy")
        yield Request(f"pictures of {sample}", whole)
        yield Request(f"clicks on {sample}", whole, click=True)
        if each == RECTANGLES:
            yield Request("twins", replace(whole, colour="twins", pixels=200))
    for each in sorted(SAMPLES, key=lambda name: name != alloy):
        for other in MODELS:
            if other != model:
                yield Request(f"model {other}", View(model=other, alloy=each, pixels=32))


def precompile(model: str, alloy: str) -> None:
    from numba.core import event

    from processes.jit.kernel_cache import NoCache

    class Telling(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if NoCache.in_use:  # nothing would reach the server
                raise SystemExit
            print(request.words, flush=True)

        def on_end(self, ended: event.Event) -> None:
            """The words stand until the next, so that the page does not flicker."""

    with event.install_listener("numba:compile", Telling()):
        for request in requests(model, alloy):
            with suppress(Exception):  # the server reports it, if a person asks for the same
                request.answer()


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__" and not NO_COMPILER:
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    precompile(*sys.argv[1:])
