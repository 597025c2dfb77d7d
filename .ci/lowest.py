"""Print pip's constraints that hold each dependency at its lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["ae"] + extras["pandas"]:
    bounded = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
    if not bounded:
        raise SystemExit(f"{requirement} has no lower bound: write it as name>=version.")
    print("==".join(bounded.groups()))
