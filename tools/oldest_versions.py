"""Print pip constraints that hold each dependency at the lower bound in pyproject.toml."""

import re
import tomllib
from pathlib import Path

text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8")
project = tomllib.loads(text)["project"]
extras = project["optional-dependencies"]
optional = (each for name in ("postgres", "cluster", "matlab") for each in extras[name])
for requirement in (*project["dependencies"], *optional):
    print(re.sub(r"\[.*\]", "", requirement).replace(">=", "=="))
