"""Find the memory and cores that this process may use, also in a container or batch system."""

import math
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

from processes.base.errors import TooLargeError

PROCESS = Path("/proc/self")
# A control group's files, in version 2 and in version 1: the limit, the use, and the prefix of
# the lines of memory.stat that count cached files, which the system gives back on demand.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def free_memory() -> float:
    """Bytes that this process may still take, under the tightest of all limits on it."""
    import psutil

    process = psutil.Process()
    own = process.memory_info()
    room = [psutil.virtual_memory().available, _slurm_memory() - own.rss]
    if hasattr(psutil, "RLIMIT_AS") and (most := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(most - own.vms)  # ulimit -v, by which Grid Engine limits a job
    for group in _control_groups("memory"):
        words = _read(group / "memory.stat").split()
        stat = dict(zip(words[::2], words[1::2], strict=False))
        # Version 1 tells of the limits of groups above, even those that a container hides.
        inherited = _number(stat.get("hierarchical_memory_limit", ""))
        for limit_file, use_file, prefix in _MEMORY_FILES:
            limit = min(_number(_read(group / limit_file)), inherited if prefix else math.inf)
            if limit < 2**62:
                cached = (stat.get(prefix + kind, "") for kind in ("active_file", "inactive_file"))
                used = _number(_read(group / use_file), 0) - sum(_number(c, 0) for c in cached)
                room.append(limit - max(used, own.rss))
    return max(min(room), 1)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if a quota or SLURM grants fewer."""
    cores: list[float] = [
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1,
        _setting("SLURM_CPUS_PER_TASK"),
        _setting("SLURM_CPUS_ON_NODE"),
        _cpu_quota(),
    ]
    return math.ceil(min(cores))


@cache
def _cpu_quota() -> float:
    """Read once: it takes longer than a small run, and a job's quota seldom changes."""
    cores = [math.inf]
    for group in _control_groups("cpu"):
        quota, _, period = _read(group / "cpu.max").partition(" ")
        quota = quota or _read(group / "cpu.cfs_quota_us")
        period = period or _read(group / "cpu.cfs_period_us")
        cores.append(_number(quota) / _number(period, 100_000))
    return min(cores)


def _slurm_memory() -> float:
    """The job's allowance, which SLURM may enforce by polling and not by a control group."""
    cores = _setting("SLURM_CPUS_ON_NODE", _setting("SLURM_CPUS_PER_TASK"))
    return 2**20 * min(_setting("SLURM_MEM_PER_NODE"), _setting("SLURM_MEM_PER_CPU") * cores)


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it, whose limits bind it too."""
    member_of = {}
    for line in _read(PROCESS / "cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            member_of["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _read(PROCESS / "mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system or system[0] not in member_of:
            continue
        if system[0] == "cgroup2" or controller in system[-1].split(","):
            # A container sees only a branch of the tree, mounted as if it were the whole.
            own, branch = member_of[system[0]], mount[3]
            below = own.relative_to(branch) if own.is_relative_to(branch) else PurePosixPath()
            yield from (Path(mount[4], level) for level in (below, *below.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""


def _setting(name: str, otherwise: float = math.inf) -> float:
    return _number(os.environ.get(name, ""), otherwise)


def _number(text: str, otherwise: float = math.inf) -> float:
    """'max', -1, 0 and nothing at all are the usual ways to say that there is no limit."""
    return (int(text) if text.isdecimal() else 0) or otherwise


def require_memory(size: float, what: str, instead: str) -> None:
    if size > 1e8 and size > (free := free_memory()):
        raise TooLargeError(
            f"{what} needs about {size / 1e9:.3g} GB and {free / 1e9:.3g} GB are free: {instead}"
        )
