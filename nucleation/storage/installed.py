"""Tell whether a source file belongs to Python or an installed package, or to the user."""

import os
import sys
import sysconfig
from functools import lru_cache
from pathlib import Path


def is_installed(file: str) -> bool:
    return file.startswith(_libraries(tuple(sys.path)))


@lru_cache(maxsize=1)
def _libraries(search_path: tuple[str, ...]) -> tuple[str, ...]:
    libraries = [sysconfig.get_path("stdlib"), str(Path(os.__file__).parent)]
    libraries += [p for p in search_path if Path(p).name in ("site-packages", "dist-packages")]
    return tuple(f"{Path(library)}{os.sep}" for library in libraries)
