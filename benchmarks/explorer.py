"""The explorer's waits with nothing compiled, without and with compiling ahead.

Times are the CPU seconds of the process at work: on an idle machine, about the wait. With
compiling ahead, the person looks at the first picture until that is over, and the lines
"ready" say how long each thing took to come, from the first picture on. What is ready before the
sharp picture has no such line.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from urllib.request import ProxyHandler, build_opener

import psutil
from timing import report

SERVER = """
from nucleation.explorer.scenes import Subject
from nucleation.explorer.server import Server
server = Server(Subject(), compile_ahead={})
print(server.address, flush=True)
server.serve_forever()
"""
NEAR = "pixels=800&left=0.4&right=0.5&bottom=0.4&top=0.5"
FIRST = {"first picture": "picture?pixels=200", "sharp picture": "picture?pixels=800"}
NEXT = {
    "first twins": f"picture?{NEAR}",
    "first click": f"point?{NEAR}&x=0.45&y=0.45",
    "first picture of NiTi": "picture?alloy=NiTi&pixels=200",
    "first zoom of NiTi": f"picture?alloy=NiTi&{NEAR}",
    "first click on NiTi": f"point?alloy=NiTi&{NEAR}&x=0.45&y=0.45",
}


def cpu(process):
    return sum(process.cpu_times()[:2])


def ask(address, what):
    with build_opener(ProxyHandler({})).open(address + what) as response:
        answer = json.load(response)
    assert "error" not in answer, answer
    return answer


def waits(server, address, requests):
    found = {}
    for name, request in requests.items():
        start = cpu(server)
        ask(address, request)
        found[name] = cpu(server) - start
    return found


def readiness(server, address):
    """When the second process was last seen at each thing."""
    ready = {}
    while not (state := ask(address, "ahead"))["over"]:
        with suppress(psutil.Error, IndexError):  # it has just ended
            ready[state["compiling"]] = cpu(server.children()[0])
        time.sleep(0.2)
    return {name: seconds for name, seconds in ready.items() if name}


def visit(ahead):
    with (
        tempfile.TemporaryDirectory() as empty,
        subprocess.Popen(
            [sys.executable, "-c", SERVER.format(ahead)],
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"NUMBA_CACHE_DIR": empty},
        ) as process,
    ):
        try:
            address, server = process.stdout.readline().strip(), psutil.Process(process.pid)
            found = {"start of the server": cpu(server)} | waits(server, address, FIRST)
            for name, seconds in readiness(server, address).items():
                report(f"ready: {name}, s", seconds)
            found |= waits(server, address, NEXT)
        finally:
            process.kill()
    for name, seconds in found.items():
        target = 3 if name == "first picture" else None
        report(
            f"{name}, {'with' if ahead else 'without'} compiling ahead, s", seconds, None, target
        )
    return found


if __name__ == "__main__":
    prepared, plain = visit(True), visit(False)
    for name in NEXT:
        report(f"{name}: without over with", plain[name] / max(prepared[name], 0.01))
