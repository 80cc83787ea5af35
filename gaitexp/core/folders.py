"""Where data is read, where output goes, and where the shipped YAML files are."""

import os
from pathlib import Path


def _from_environment(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()


def data_folder() -> Path:
    return _from_environment("GAITEXP_DATA", "data")


def home_folder() -> Path:
    return _from_environment("GAITEXP_HOME", "gaitexp-runs")


def shipped_folder(name: str) -> Path:
    """`conf` or `experiments`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
