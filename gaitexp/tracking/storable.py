"""Sanitise names and values for every MLflow store. Valid ones stay unchanged."""

import hashlib
import re

LONGEST_VALUE = 6000
_LONGEST_NAME = 250


def storable_name(name: str) -> str:
    """Where characters must be replaced, a short hash keeps `P(1)` and `P[1]` apart."""
    parts = []
    for part in name.split("/"):
        plain = re.sub(r"[^\w\-. ]|^\.(?=\.|$)", "_", part)
        parts.append(part if part and plain == part else f"{plain}-{_short_hash(part)}")
    whole = "/".join(parts)
    if len(whole) <= _LONGEST_NAME:
        return whole
    # With room for an ending such as _high.
    return f"{whole[: _LONGEST_NAME - 30]}_-{_short_hash(name)}"


def storable_text(text: str, longest: int = LONGEST_VALUE) -> str:
    # No database accepts a lone surrogate, as in a misread file name, and PostgreSQL no NUL.
    text = text.encode(errors="backslashreplace").decode().replace("\0", r"\x00")
    mark = f"... [cut from {len(text)} characters]"
    return text if len(text) <= longest else text[: longest - len(mark)] + mark


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:6]
