"""Overrides whose value is a Python object.

Such an override names its object, as in `model='<SVC(C=2)>'`, so a grid treats it like any other.
Hydra composes the config without it, and the object is then put in.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from hydra.core.override_parser.types import Override

from gaitexp.config.objects import Given, changed, given, label_of
from gaitexp.config.overrides import in_quotes, key_of
from gaitexp.config.values import value_text
from gaitexp.core.errors import InputError, unknown_name


class ObjectOverrides:
    def __init__(self) -> None:
        self._objects: dict[str, Any] = {}

    def __bool__(self) -> bool:
        return bool(self._objects)

    def override(self, key: str, values: Sequence[Any]) -> str:
        """Several values make a sweep."""
        return f"{key}={','.join(self._text(value) for value in values)}"

    def _text(self, value: Any) -> str:
        # Hydra would merge a dict into the node that is there, where a new stage is meant.
        is_stage = isinstance(value, Mapping) and "_target_" in value
        if not is_stage and (text := value_text(value)) is not None:
            return text
        # Hydra would read ${...} as a reference.
        label = (value["_target_"] if is_stage else label_of(value)).replace("${", "$ {")
        name, number = f"<{label}>", 1
        while self._objects.setdefault(name, value) is not value:
            name = f"<{label} {(number := number + 1)}>"
        return in_quotes(name)

    def _gives_object(self, override: Override) -> bool:
        values = override.sweep_iterator() if override.is_choice_sweep() else [override.value()]
        texts = (getattr(value, "text", value) for value in values)
        return any(isinstance(text, str) and text in self._objects for text in texts)

    def others(self, overrides: Sequence[Override]) -> list[str]:
        """Those that neither give an object nor set something in one."""
        keys = [each.key_or_group for each in overrides if self._gives_object(each)]
        return [
            str(each.input_line)
            for each in overrides
            if not (self._gives_object(each) or any(_inside(each, key) for key in keys))
        ]

    def apply(
        self, overrides: Sequence[Override], config: dict[str, Any]
    ) -> tuple[dict[str, str], tuple[Given, ...]]:
        """Change the config. Gives each key's label, and what keeps the objects alive."""
        labels: dict[str, str] = {}
        kept: list[Given] = []
        giving = [each for each in overrides if self._gives_object(each)]
        for override in sorted(giving, key=lambda each: each.key_or_group.count(".")):
            key, name = override.key_or_group, str(override.value())
            if override.is_sweep_override():
                raise InputError(f"{key} has several values. Sweep them with gaitexp.sweep.")
            if any(_inside(override, outer) for outer in labels):
                continue
            labels[key] = name[1:-1]
            value = _steps(self._objects[name]) if key == "preprocess" else self._objects[name]
            for inner in (each for each in overrides if _inside(each, key)):
                setting = self._objects[str(inner.value())] if inner in giving else inner.value()
                value = _with(value, inner.key_or_group.removeprefix(f"{key}."), setting)
            _put(config, override, _node(value, kept))
        return labels, tuple(kept)


def _inside(override: Override, key: str) -> bool:
    return override.key_or_group.startswith(f"{key}.")


def _steps(steps: Any) -> Any:
    """A list of steps as the config has them: by name."""
    if not isinstance(steps, list | tuple):
        return steps if isinstance(steps, Mapping) else _steps([steps])
    named: dict[str, Any] = {}
    for number, step in enumerate(steps, 1):
        kind = getattr(step, "__name__", type(step).__name__)
        name = "segment" if hasattr(step, "cut") else re.sub(r"\W", "", kind).lower()
        named[f"{name}{number}" if name in named else name] = step
    return named


def _with(value: Any, key: str, setting: Any) -> Any:
    if not isinstance(value, Mapping):
        return changed(value, key, setting)
    first, _, rest = key.partition(".")
    if first not in value and (rest or "_target_" not in value):
        raise unknown_name("key", first, map(str, value))
    return {**value, first: _with(value[first], rest, setting) if rest else setting}


def _node(value: Any, kept: list[Given]) -> Any:
    if isinstance(value, Mapping):
        return {key: _node(each, kept) for key, each in value.items()}
    if isinstance(value, list | tuple) and value_text(value) is not None:
        return [_node(each, kept) for each in value]
    if value is None or type(value) in (bool, int, float, str):
        return value
    kept.append(given(value))
    return kept[-1].node


def _put(config: dict[str, Any], override: Override, node: Any) -> None:
    *parents, last = key_of(str(override.input_line)).split(".")
    adding = override.is_add() or override.is_force_add()
    for depth, part in enumerate([*parents, last]):
        # A group that an experiment switches off has no key, and trainer settings are open.
        is_open = adding or part == "protocol" or "trainer" in parents[:depth]
        if part not in config and not is_open:
            known = unknown_name("key", part, (key for key in config if not key.startswith("_")))
            raise InputError(f"{known} To add a new key, write +{override.key_or_group}.")
        if depth == len(parents):
            config[part] = node
        elif isinstance(config.get(part) or {}, dict):
            config[part] = config = config.get(part) or {}
        else:
            raise InputError(f"Cannot set {override.key_or_group}: {part} has no settings.")
