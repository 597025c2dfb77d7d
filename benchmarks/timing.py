"""Timing and reporting that the benchmarks share."""

import subprocess
import sys
import time


def seconds(action, repeats=5):
    """The best time of several calls, as other load only ever adds; and the last result."""
    times = []
    for _ in range(repeats):
        result = None
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def speed_up(slow, fast, repeats):
    """The ratio of two best times. The calls alternate, so that a busy spell hits both."""
    times = [(seconds(slow, 1)[0], seconds(fast, 1)[0]) for _ in range(repeats)]
    return min(pair[0] for pair in times) / min(pair[1] for pair in times)


def peak_bytes(code):
    """The peak resident memory of a fresh Python process that runs `code` (Linux)."""
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.check_output([sys.executable, "-c", f"{code}\n{peak}"], text=True)
    return int(output.split()[-1]) * 1024


def report(what, value, at_least=None, at_most=None):
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{what:66} {value:12,.2f}  {verdict}", flush=True)
