"""Install the project into .venv, then run it or its tests. Needs nothing but Python 3.11+.

python3 bootstrap.py run --out first-run    any `nucleation` command
python3 bootstrap.py test                   the quick tests; further arguments go to pytest
python3 bootstrap.py test --slow            the slow tests

NUCLEATION_EXTRAS names further extras to install, such as "ae,pandas".
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (the script must explain itself to an old Python)
        sys.exit("This project needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    home = Path(os.environ.get("NUCLEATION_VENV", ROOT / ".venv"))
    python = str(home / ("Scripts" if os.name == "nt" else "bin") / "python")
    needed = ("dev" if {"--slow", "-m"} & {*arguments} else "test") if testing else ""
    stamp = home / f"installed-{needed or 'plain'}"
    extras = ",".join(filter(None, [needed, os.environ.get("NUCLEATION_EXTRAS")]))
    wanted = (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT) + extras.encode()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing into {home} ...", file=sys.stderr)
        venv.create(home, with_pip=True, symlinks=os.name != "nt")
        install = [python, "-m", "pip", "install", "--quiet"]
        if not sys.dont_write_bytecode:
            install += ["--no-compile"]  # Python compiles what is imported, and keeps it
        install += ["--editable", f".[{extras}]" if extras else "."]
        if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; pip's messages are above.")
        stamp.write_bytes(wanted)
    if testing:
        # Workers that start far apart seldom compile the same kernel; each has one core for BLAS.
        pytest = [python, "-m", "pytest", "-n", "2", "--dist", "worksteal", *arguments[1:]]
        return subprocess.call(pytest, cwd=ROOT, env={"OPENBLAS_NUM_THREADS": "1", **os.environ})
    return subprocess.call([python, "-m", "nucleation", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
