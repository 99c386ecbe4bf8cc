"""Prints, as one line of JSON, what a result may depend on in this Python environment."""

# ruff: noqa: E402
import sys

# The experiment's folder must not hide the modules below.
sys.path[:] = [entry for entry in sys.path if entry]

import json
import os
import platform
from importlib import metadata
from urllib.parse import unquote, urlparse

packages: dict[str, str] = {}
folders = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
for package in metadata.distributions(path=[*sys.path, os.getcwd()]):
    packages.setdefault(str(package.metadata["Name"]), str(package.version))
    origin = json.loads(package.read_text("direct_url.json") or "{}")
    if origin.get("dir_info", {}).get("editable"):
        folders.append(unquote(urlparse(origin["url"]).path))

environment = {
    "interpreter": f"{platform.python_implementation()} {platform.python_version()}",
    "packages": packages,
    "identity": [sys.version, os.path.realpath(sys.executable), *map(os.path.realpath, sys.path)],
    "source_folders": sorted(folders),
}
print("\n" + json.dumps(environment))
