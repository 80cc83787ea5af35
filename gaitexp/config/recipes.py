"""How to build a Python object again, as JSON.

The description in a config is for reading, and drops what does not fit a parameter. A recipe
keeps tuples, arrays and keys that are no text, and exists only if it is complete.
"""

import inspect
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from gaitexp.config.objects import named, settings_of
from gaitexp.core.cache import digest
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.tracking.location import redacted

_MOST_ITEMS = 10_000


def recipe_of(value: Any) -> Any:
    """None for data, for code with no importable name, and for state that JSON cannot hold."""
    try:
        return _recipe(value)
    except (TypeError, ValueError, AttributeError, RecursionError):
        return None


def _recipe(value: Any) -> Any:
    kind = type(value)
    if value is None or kind in (bool, int, float) or (kind is str and value == redacted(value)):
        return value
    if kind in (list, tuple) and len(value) <= _MOST_ITEMS:
        items = list(map(_recipe, value))
        return items if kind is list else {"_tuple_": items}
    if kind is dict:
        return {"_items_": [list(map(_recipe, pair)) for pair in value.items()]}
    if isinstance(value, np.generic):
        return _recipe(value.item())
    if kind is np.ndarray and value.size <= _MOST_ITEMS and value.dtype.kind in "biufU":
        return {"_array_": value.tolist(), "dtype": value.dtype.str}
    if isinstance(value, Path):
        return {"_path_": str(value)}
    if kind is partial and not value.args:
        return _code(value.func) | {"_partial_": True} | _arguments(value.keywords)
    if inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        return _code(value) | {"_partial_": True}
    # The state of a built-in type, or of its subclass, is in no attribute.
    if isinstance(value, Recording | Segments) or kind.__new__ is not object.__new__:
        raise TypeError(kind)
    settings = settings_of(value)
    inspect.signature(kind).bind(**settings)
    return _code(kind) | _arguments(settings) | {"_state_": digest(_state(value, settings))}


def _arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _recipe(each) for name, each in settings.items()}


def _code(code: Any) -> dict[str, Any]:
    if "_target_" not in (found := named(code)):
        raise TypeError(code)
    return found


def _state(value: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """What the arguments do not say. It is never restored, only compared after rebuilding."""
    names = set(vars(value)) - set(settings)
    return _arguments({name: vars(value)[name] for name in sorted(names)})


def rebuilt(recipe: Any) -> Any:
    """This calls what the recipe names, so `require_trusted` comes first."""
    if isinstance(recipe, list):
        return list(map(rebuilt, recipe))
    match recipe:
        case {"_tuple_": items}:
            return tuple(rebuilt(items))
        case {"_items_": pairs}:
            return dict(rebuilt(pairs))
        case {"_array_": values, "dtype": dtype}:
            return np.array(values, dtype)
        case {"_path_": path}:
            return Path(path)
        case {"_target_": name, **rest}:
            code = resolve_name(name)
            marks = ("_partial_", "_state_")
            settings = {str(key): rebuilt(each) for key, each in rest.items() if key not in marks}
            if rest.get("_partial_"):
                return partial(code, **settings) if settings else code
            return code(**settings)
        case dict():
            return {key: rebuilt(each) for key, each in recipe.items()}
    return recipe


def follows(value: Any, recipe: Any) -> bool:
    """False if its class changed an argument, or if the first object was changed afterwards."""
    return _agrees(recipe, recipe_of(value))


def _agrees(old: Any, new: Any) -> bool:
    """A later version of a class may have further arguments, or be in another module."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and _agrees(old[key], new[key]) for key in set(old) - {"_target_"})
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_agrees, old, new))
    return bool(old == new or repr(old) == repr(new))  # NaN equals nothing
