"""Which code and which libraries computed a result."""

import hashlib
import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import gaitexp
from gaitexp.tracking.sources import identities, targets

_PACKAGE = Path(gaitexp.__file__).parent
_LIBRARIES = (
    "differint",
    "hydra-core",
    "mlflow",
    "numpy",
    "pandas",
    "pytorch-lightning",
    "pywavelets",
    "scikit-learn",
    "scipy",
    "skops",
    "tensorly",
    "torch",
)


@cache
def code_hash() -> str:
    """SHA-256 of gaitexp's source, which also reflects uncommitted changes."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.relative_to(_PACKAGE).as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()


def _commit() -> str | None:
    with suppress(OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        if (_PACKAGE.parent / ".git").exists():
            command = ["git", "-C", str(_PACKAGE), "rev-parse", "HEAD"]
            return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
        origin = metadata.distribution("gaitexp").read_text("direct_url.json") or "{}"
        return json.loads(origin).get("vcs_info", {}).get("commit_id")
    return None


@cache
def version_tags() -> dict[str, str]:
    # From metadata, because importing torch to ask it would take seconds.
    tags = {f"version.{name}": metadata.version(name) for name in _LIBRARIES}
    tags |= {
        "version.python": platform.python_version(),
        "gaitexp.version": gaitexp.__version__,
        "gaitexp.code_hash": code_hash(),
    }
    if commit := _commit():
        tags["mlflow.source.git.commit"] = commit
    return tags


def code_behind(config: Any) -> list[Any]:
    """What identifies the code that a config runs: ours, the libraries', and the user's own."""
    versions = {tag: value for tag, value in version_tags().items() if tag.startswith("version.")}
    return [code_hash(), versions, [identities(target) for target in targets(config)]]
