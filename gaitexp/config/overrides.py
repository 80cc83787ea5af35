"""Quote file names for Hydra's override grammar, and explain its errors."""

import re
from collections.abc import Sequence
from pathlib import Path

from hydra.errors import MissingConfigException, OverrideParseException

from gaitexp.core.errors import InputError, unknown_name

_GRAMMAR = re.compile(r"""[,'"\[\]{}()=\\]""")
_PATH_KEYS = ("dataset.root", "dataset.manifest", "dataset.pattern", "export")


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def is_for_hydra(override: str) -> bool:
    """Does it set how jobs are launched, and not what they compute?"""
    return key_of(override).startswith(("hydra.", "hydra/"))


def job_overrides(overrides: Sequence[str]) -> list[str]:
    return [override for override in overrides if not is_for_hydra(override)]


def in_quotes(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + ("\\'" if m[2] else ""), text)
    return f"'{escaped}'"


def quoted(override: str) -> str:
    """Quote a value that is plainly text, but that Hydra would reject or read as a number."""
    key, equals, value = override.partition("=")
    if not equals or not value or value[0] in "'\"" or "${" in value or value == "null":
        return override
    is_path = key_of(override) in _PATH_KEYS and ("," not in value or Path(value).exists())
    foreign = re.search(r"[^\w\s/:+.$%*@?|-]|^~", value, re.ASCII) and not _GRAMMAR.search(value)
    if is_path or foreign:
        return f"{key}={in_quotes(value)}"
    return override


def explained(error: Exception, known_keys: Sequence[str]) -> InputError:
    text = str(error).split("\nConfig search path")[0].strip()
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if group == "hydra/launcher" and (plugin := name.partition("_")[0]) in ("ray", "submitit"):
            return InputError(f"This launcher needs a plugin: pip install hydra-{plugin}-launcher")
        return unknown_name(group, name, error.options)
    if known_keys and (match := re.match(r"Could not override '([^']+)'", text)):
        message = unknown_name("key", match[1], known_keys)
        return InputError(f"{message} To add a new key, write +{match[1]}=VALUE.")
    if isinstance(error, OverrideParseException):
        key, _, value = error.override.partition("=")
        return InputError(
            f"Cannot read the override {error.override}: {text.splitlines()[0]}. Write key=value, "
            "and put text with commas, brackets or other signs in two pairs of quotes: "
            f""""{key}='{value or "some text"}'\""""
        )
    return InputError(text)
