"""Warn when a user's scheduler object starts a run with the state that an earlier run left."""

import hashlib
import logging
import weakref

import cloudpickle

from processes.base.plugin_errors import name_of
from processes.base.terms import option

# By the object's id: its attributes before its last run, or None once the user was warned.
_before: dict[int, dict[str, bytes | None] | None] = {}
logger = logging.getLogger("nucleation")


def warn_if_changed(scheduler: object) -> None:
    """Call it before each run. The run takes no copy, as users read the state afterwards."""
    key = id(scheduler)
    before = _before.get(key, {})
    if not hasattr(scheduler, "__weakref__") or before is None:
        return
    now = {name: _digest(value) for name, value in getattr(scheduler, "__dict__", {}).items()}
    if key not in _before:
        weakref.finalize(scheduler, _before.pop, key)
        before = now
    changed = [name for name in now if before.get(name, b"") != now[name]]
    _before[key] = None if changed else now
    if changed:
        logger.warning(
            "Scheduler %s is run again, and these attributes differ from the start of its last "
            "run: %s. If a run changes them, the seed alone does not fix the result: give a new "
            "object or its class as %s, or reset them at the start of its run method.",
            name_of(scheduler),
            ", ".join(changed),
            option("model"),
        )


def _digest(value: object) -> bytes | None:
    try:
        return hashlib.sha256(cloudpickle.dumps(value)).digest()
    except Exception:  # an open file, or a SimPy process
        return None
