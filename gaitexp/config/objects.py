"""Python objects as parts of a config.

The config gets a description, for the run's parameters, and a hash that stands for the object.
The stage is the object itself, so nothing depends on the description being complete.
"""

import dataclasses
import hashlib
import inspect
import re
import sys
import uuid
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from pkgutil import resolve_name
from typing import Any
from weakref import WeakValueDictionary

from gaitexp.core.errors import InputError

OBJECT = "_object_"
_LONGEST_LABEL, _MOST_ITEMS, _DEEPEST = 70, 50, 8
_THIS_PROCESS = uuid.uuid4().bytes
_given: "WeakValueDictionary[str, Given]" = WeakValueDictionary()


class Given:
    """A user's object. While this exists, in any process, `value_of` finds the object by hash."""

    def __init__(self, key: str, value: Any) -> None:
        self.key, self.value = key, value

    def __reduce__(self) -> tuple[Any, ...]:
        return given, (self.value, self.key)

    @property
    def node(self) -> dict[str, Any]:
        described = _described(self.value, _DEEPEST)
        return (described if isinstance(described, dict) else {"is": described}) | {
            OBJECT: self.key
        }


def given(value: Any, key: str | None = None) -> Given:
    key = key or _hash(value)
    return _given.setdefault(key, Given(key, value))


def value_of(node: Mapping[str, Any]) -> Any:
    if found := _given.get(node[OBJECT]):
        return found.value
    raise InputError("This config holds a Python object. Give that object to gaitexp.run again.")


def is_alive(node: Mapping[str, Any]) -> bool:
    return node.get(OBJECT) in _given


def reserved_items(node: Any) -> Iterator[tuple[str, Any]]:
    """The keys such as `_target_` at any depth of a config, with their values."""
    if isinstance(node, Mapping):
        yield from ((k, v) for k, v in node.items() if re.fullmatch(r"_\w+_", str(k)))
        node = list(node.values())
    for child in node if isinstance(node, list | tuple) else ():
        yield from reserved_items(child)


def holds_object(node: Any) -> bool:
    return OBJECT in dict(reserved_items(node))


def class_names(node: Any) -> Iterator[str]:
    """The classes and functions that a config names."""
    return (str(v) for key, v in reserved_items(node) if v and key in ("_target_", "_class_"))


def unknown_arguments(node: Any) -> list[str]:
    """The keys of a node that its `_target_` does not take."""
    try:
        known = inspect.signature(resolve_name(node["_target_"])).parameters
    except Exception:  # building it will say what is wrong
        return []
    takes_any = any(each.kind is each.VAR_KEYWORD for each in known.values())
    return [] if takes_any else [key for key in node if key not in known and str(key)[0] != "_"]


def label_of(value: Any) -> str:
    """Short, and free of the addresses that would differ from run to run."""
    if isinstance(value, list | tuple):
        kinds = [type(each).__name__ for each in value]
        text = f"{len(kinds)} x {kinds[0]}" if len(set(kinds)) == 1 else ", ".join(kinds)
    elif _is_segments(value):
        text = f"{len(value)} segments"
    elif dataclasses.is_dataclass(value) and type(value).__module__.startswith("gaitexp."):
        own = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.repr}
        usual = {f.name: f.default for f in dataclasses.fields(value)}
        changed = (f"{n}={each!r}" for n, each in own.items() if repr(each) != repr(usual[n]))
        text = f"{type(value).__name__}({', '.join(changed)})"
    elif (text := " ".join(repr(value).split())).startswith("<") or " at 0x" in text:
        text = getattr(value, "__name__", type(value).__name__)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."


def changed(value: Any, key: str, setting: Any) -> Any:
    """A copy of the object with one setting changed, as `model.C=3` asks."""
    from sklearn.base import clone

    name = key.replace(".", "__")
    try:
        if hasattr(value, "set_params"):
            return clone(value).set_params(**{name: setting})
        return dataclasses.replace(value, **{name: setting})
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Cannot set {key} of {label_of(value)} ({error}). Set it in the object itself."
        ) from None


def _hash(value: Any) -> str:
    """Equal only for equal state and code. Nothing is ever unpickled from it."""
    import cloudpickle

    if isinstance(value, list | tuple) and value and all(map(_is_recording, value)):
        from gaitexp.core.recording import content_hash

        metadata = [(each.name, each.labels, each.device) for each in value]
        pickled = repr([content_hash(value), metadata]).encode()
    elif _is_segments(value):
        pickled = value.content_hash().encode()
    else:
        try:
            cloudpickle.dumps(value)  # the first pickling adds an attribute to the class
            pickled = cloudpickle.dumps(value)
        except Exception:  # then nothing shows that two are alike, so no job is reused
            return uuid.uuid4().hex
    # A notebook's own code is pickled whole, but not the modules that it calls.
    scope = _THIS_PROCESS if b"cloudpickle" in pickled else b""
    return hashlib.sha256(scope + pickled).hexdigest()[:32]


def _is_recording(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("gaitexp.core.recording"), "Recording", ()))


def _is_segments(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("gaitexp.core.segments"), "Segments", ()))


def _described(value: Any, depth: int) -> Any:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    if value is None or type(value) in (bool, int, float, str):
        return value
    if not depth:
        return type(value).__name__
    if isinstance(value, Mapping):
        return {str(key): _described(each, depth - 1) for key, each in value.items()}
    if isinstance(value, list | tuple):
        if len(value) > _MOST_ITEMS or any(map(_is_recording, value)):
            return label_of(value)
        return [_described(each, depth - 1) for each in value]
    if _is_segments(value):
        return label_of(value)
    if isinstance(value, PurePath):
        return str(value)
    if inspect.isroutine(value) or inspect.isclass(value):
        return named(value) | {"_partial_": True}
    return named(type(value)) | _described(settings_of(value), depth)


def settings_of(value: Any) -> dict[str, Any]:
    if hasattr(value, "get_params"):
        return value.get_params(deep=False)
    names = inspect.signature(type(value).__init__).parameters
    if dataclasses.is_dataclass(value):
        names = {field.name: field for field in dataclasses.fields(value)}  # type: ignore[assignment]
    return {name: getattr(value, name) for name in names if hasattr(value, name)}


def named(code: Any) -> dict[str, Any]:
    """By the shortest path that imports it. Only such a `_target_` has a source to fingerprint."""
    module, name = str(getattr(code, "__module__", "")), getattr(code, "__qualname__", "")
    parts = module.split(".")
    for depth in range(1, len(parts) + 1) if module != "__main__" else ():
        package = ".".join(parts[:depth])
        if vars(sys.modules.get(package) or object).get(name) is code:
            return {"_target_": f"{package}.{name}"}
    return {"_class_": f"{module}.{name}"}
