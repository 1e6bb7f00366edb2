"""List the libraries that daskglobal needs, for the Dockerfile:  requirements.py pyproject.toml EXTRA,EXTRA"""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path(sys.argv[1]).read_text())["project"]
requirements = list(project["dependencies"])
for extra in filter(None, sys.argv[2].split(",")):
    if extra not in project["optional-dependencies"]:
        sys.exit(f"There is no extra {extra!r}. Choose from: {', '.join(project['optional-dependencies'])}.")
    requirements += project["optional-dependencies"][extra]
print("\n".join(requirements))
