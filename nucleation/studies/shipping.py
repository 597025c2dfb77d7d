"""Pack plugins so that they run on a worker that has none of the user's files."""

import os
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

import cloudpickle

from processes.errors import InputError


def packed(cargo: object, with_users_code: bool) -> bytes:
    """Code from installed packages goes by name; the user's own modules go whole."""
    theirs = _users_modules() if with_users_code else []
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(cargo)
    except Exception as error:
        raise InputError(
            f"the scheduler, rule or measure cannot be copied to workers ({error}): "
            "open files and connections inside it, not beforehand"
        ) from error
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)


def _users_modules() -> list[ModuleType]:
    libraries = [sysconfig.get_path("stdlib"), str(Path(os.__file__).parent)]
    libraries += [p for p in sys.path if Path(p).name in ("site-packages", "dist-packages")]
    installed = tuple(f"{Path(library)}{os.sep}" for library in libraries)
    registered = cloudpickle.list_registry_pickle_by_value()
    found = []
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if not isinstance(file, str) or not file.endswith(".py") or module.__name__ != name:
            continue
        ours = name.partition(".")[0] in ("nucleation", "processes", "__main__")
        if not (ours or file.startswith(installed) or name in registered):
            found.append(module)
    return found
