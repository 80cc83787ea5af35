"""Where Windows treats files differently from Linux and macOS."""

import getpass
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

log = logging.getLogger(__name__)
T = TypeVar("T")
WINDOWS = sys.platform == "win32"


def patiently(action: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """Windows refuses to replace or remove a file while another process reads it."""
    for pause_s in (0.01, 0.1, 0.5, 2) if WINDOWS else ():
        with suppress(PermissionError):
            return action(*arguments, **options)
        time.sleep(pause_s)
    return action(*arguments, **options)


def create_private(path: Path) -> None:
    """An empty file that only its owner can read. Windows ignores modes, and has lists instead."""
    path.touch(mode=0o600)
    if WINDOWS:
        icacls = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "icacls.exe")
        owner = "\\".join(filter(None, [os.getenv("USERDOMAIN"), getpass.getuser()]))
        command = [str(icacls), str(path), "/inheritance:r", "/grant:r", f"{owner}:F"]
        with suppress(OSError):
            if not subprocess.run(command, capture_output=True).returncode:
                return
        log.warning("Others may be able to read the files in %s.", path.parent)
