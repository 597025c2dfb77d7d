"""Refuse to resume a folder of results if the user's plugin code has changed."""

import logging
import sys
from collections.abc import Collection, Mapping
from pathlib import Path

from nucleation.storage.fingerprints import fingerprints
from nucleation.storage.folder import CODE, read_manifest, write_manifest
from processes.base.errors import InputError

PYTHON = sys.implementation.cache_tag  # each version has its own bytecode


def require_unedited(
    folder: Path, plugins: Mapping[str, Mapping[str, object]], begun: Collection[str]
) -> None:
    """Hold the code to what the folder has recorded, and record it for the next time.

    plugins: the user's code in each job.  begun: the jobs that have results in the folder.
    """
    now = {job: fingerprints(own) for job, own in plugins.items() if own}
    if not now:
        return
    path = folder / CODE
    before: dict[str, dict[str, str]] = {}
    if begun and path.exists():
        stored = read_manifest(path, ("python", "hashes"), lambda _: False)
        before = stored["hashes"] if stored["python"] == PYTHON else {}
    at_stake = [job for job in now if job in begun]
    for job in at_stake:
        if (then := before.get(job, now[job])) != now[job]:
            changed = sorted({name for name, _ in then.items() ^ now[job].items()})
            raise InputError(
                f"your code has changed ({', '.join(changed[:5])}), so it perhaps no longer gives "
                f"the plates or measures that {folder} was begun with: restore it to resume, or "
                f"choose another folder; if the change alters no result, delete {path}"
            )
    if any(job not in before for job in at_stake):
        logging.getLogger("nucleation").warning(
            "%s has no record of your code for this version of Python, so an edit made since it "
            "was begun may go unnoticed. The code is recorded as it is now.",
            folder,
        )
    if now != before:
        write_manifest(path, {"python": PYTHON, "hashes": now})
