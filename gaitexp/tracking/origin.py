"""What a rerun needs besides the config: a run's file `provenance.json`.

Anyone who can write to a store can change a run. So the file is signed with a key that never
leaves the user's account, and only a valid signature lets it name folders to import code from.
"""

import hmac
import json
import os
import secrets
from contextlib import suppress
from dataclasses import asdict, field, replace
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path
from pydantic.dataclasses import dataclass

from gaitexp.core.errors import InputError
from gaitexp.core.folders import home_folder
from gaitexp.core.platforms import WINDOWS

FILE, PROVENANCE_FORMAT = "provenance.json", 1
_KEY_BYTES = 32


@dataclass(frozen=True, kw_only=True)
class Origin:
    """`files`, `recordings` and `modules` have a hash for each name, and `libraries` a version.

    `data` is a hash of all recordings with their labels. `references` are the config's
    interpolations by key, and `objects` the recipes of its Python objects by their hash.
    """

    data: str
    files: dict[str, str]
    recordings: dict[str, str]
    modules: dict[str, str]
    libraries: dict[str, str]
    machine: dict[str, str]
    references: dict[str, str]
    objects: dict[str, Any]
    directory: str
    data_folder: str
    config_dir: str | None
    import_folders: list[str] = field(default_factory=list)
    signature: str = ""

    def write(self, folder: Path, config_text: str) -> None:
        signed = replace(self, signature=self._signature(config_text))
        text = json.dumps({"format": PROVENANCE_FORMAT, **asdict(signed)}, indent=1)
        (folder / FILE).write_text(text, encoding="utf-8")

    @classmethod
    def read(cls, path: Path) -> "Origin":
        try:
            stored = json.loads(path.read_bytes())
            if stored.pop("format") <= PROVENANCE_FORMAT:
                return cls(**stored)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(f"The run's {FILE} is damaged. Restore it, or remove it.") from None
        raise InputError("The run is from a newer gaitexp. Upgrade to run it again.")

    def is_own(self, config_text: str) -> bool:
        """Did this user run this very config, in this home?"""
        expected = self._signature(config_text)
        return bool(expected) and hmac.compare_digest(expected.encode(), self.signature.encode())

    def _signature(self, config_text: str) -> str:
        signed = [asdict(replace(self, signature="")), config_text, str(home_folder())]
        key = _key()
        return hmac.digest(key, json.dumps(signed).encode(), "sha256").hex() if key else ""


def _key() -> bytes | None:
    """Without one, a rerun only has to be told the config folder."""
    path = user_cache_path("gaitexp") / "signing.key"
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_bytes(_KEY_BYTES))
    with suppress(OSError):
        if (WINDOWS or path.stat().st_uid == os.getuid()) and path.stat().st_size == _KEY_BYTES:
            return path.read_bytes()
    return None
