"""Print the oldest version that pyproject.toml allows of each library that fakeds runs with."""

import re
import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
requirements = list(project["dependencies"])
for extra in ("requests", "httpx", "pytest"):
    requirements += project["optional-dependencies"][extra]
for requirement in requirements:
    name, version = re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement).groups()
    sys.stdout.write(f"{name}=={version}\n")
