"""Report an exception in a user's plugin, with the plugin's name and the line that failed."""

import os
import traceback
from pathlib import Path

from processes.base.errors import InputError, PluginError


def name_of(plugin: object) -> str:
    return getattr(plugin, "__name__", type(plugin).__name__)


def failure(who: str, error: BaseException) -> PluginError:
    """One line on a plugin's exception, with the place in the plugin's own code."""
    while type(error.__cause__) is type(error):  # SimPy re-raises copies
        error = error.__cause__
    import simpy  # late, as --help needs this module

    folders = Path(__file__).parents[1], Path(simpy.__file__).parent
    ours = *(f"{folder}{os.sep}" for folder in folders), "<frozen"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    where = f" at {Path(theirs[0].filename).name}, line {theirs[0].lineno}" if theirs else ""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return PluginError(f"{who} failed{where}: {kind}{' '.join(str(error).split())}")
