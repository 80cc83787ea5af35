"""A config's interpolations, such as `noise.seed: ${seed}`, which resolving it loses."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

# Another key's value. A resolver, as in ${oc.env:HOME}, is a function call and never kept.
_OF_A_KEY = re.compile(r"\$\{[\w.]+\}")


def leaves(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each plain value, with its dotted key."""
    if not isinstance(node, Mapping | list | tuple):
        yield key, node
        return
    for name, child in node.items() if isinstance(node, Mapping) else enumerate(node):
        yield from leaves(child, f"{key}.{name}" if key else str(name))


def _is_reference(text: Any) -> bool:
    return isinstance(text, str) and "${" in text and "${" not in _OF_A_KEY.sub("_", text)


def references_of(config: DictConfig) -> dict[str, str]:
    return {
        key: text for key, text in leaves(OmegaConf.to_container(config)) if _is_reference(text)
    }


def literal(node: Any) -> Any:
    """Escaped, so that OmegaConf resolves nothing in it."""
    if isinstance(node, Mapping):
        return {key: literal(each) for key, each in node.items()}
    if isinstance(node, list | tuple):
        return list(map(literal, node))
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", node) if isinstance(node, str) else node


def link(config: DictConfig, references: Mapping[str, str]) -> None:
    """Put back each reference that gives the value which the config has anyway."""
    absent = object()
    for key, text in references.items():
        with suppress(OmegaConfBaseException):
            value = OmegaConf.select(config, key, default=absent)
            if value is absent or key.endswith("_target_") or not _is_reference(text):
                continue
            trial = config.copy()
            OmegaConf.update(trial, key, text, merge=False)
            if OmegaConf.select(trial, key) == value:
                OmegaConf.update(config, key, text, merge=False)
