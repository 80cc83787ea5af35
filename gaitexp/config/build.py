"""From a resolved config to an experiment."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import get_object, instantiate
from pydantic import ValidationError

from gaitexp.config.objects import OBJECT, holds_object, reserved_items, value_of
from gaitexp.core.errors import InputError
from gaitexp.experiment.runner import Experiment

_OPTIONAL = ("features", "model", "protocol", "noise", "mounting", "augment")


def build_experiment(config: Mapping[str, Any]) -> Experiment:
    steps = config.get("preprocess")
    if not isinstance(steps, Mapping):
        raise InputError("preprocess must name its steps. Choose one, as in preprocess=windows.")
    return Experiment(
        preprocess=[build(f"preprocess.{n}", s) for n, s in steps.items() if s is not None],
        sensors=config["sensors"],
        standardise=config["standardise"],
        seed=config["seed"],
        holdout=config["holdout"],
        dataset=build("dataset", config.get("dataset")),
        task=build("task", config.get("task")),
        **{key: None if config.get(key) is None else build(key, config[key]) for key in _OPTIONAL},
    )


def build(key: str, node: Any) -> Any:
    if not isinstance(node, Mapping) or not {"_target_", OBJECT} & set(node):
        raise InputError(
            f"{key} is {node!r}, which names no _target_. Choose one of the options in "
            "`gaitexp run --help`; a preprocessing step is switched off with null."
        )
    try:
        return _made(node)
    except InstantiationException as error:
        cause = error.__cause__ or error
    except (ImportError, TypeError, ValueError) as error:
        cause = error
    if isinstance(cause, ValidationError):
        # A union gives one complaint for each of its types; the first will do.
        problems = {e["loc"][:1]: _problem(key, e) for e in reversed(cause.errors())}
        raise InputError(" ".join(reversed(problems.values())))
    if isinstance(cause, ImportError):
        raise InputError(
            f"{key}: cannot import {node['_target_']} ({cause.__cause__ or cause}). Check the "
            "name, and put its file in the folder given by --config-dir or on PYTHONPATH."
        )
    raise InputError(f"{key}: {cause}. Check its settings with --cfg job.")


def _made(node: Any) -> Any:
    """Hydra would turn the user's objects into configs, so it builds only what holds none."""
    # Hydra is slow, and a job builds its stages often. Ours need none of its checks of a target.
    if [key for key, _ in reserved_items(node)] == ["_target_"] and _is_ours(node):
        settings = {key: deepcopy(each) for key, each in node.items() if key != "_target_"}
        return get_object(node["_target_"])(**settings)
    if not holds_object(node):
        return instantiate(node, _convert_="all") if isinstance(node, Mapping | list) else node
    if isinstance(node, list):
        return list(map(_made, node))
    if OBJECT in node:
        return value_of(node)
    made = {key: _made(each) for key, each in node.items() if key != "_target_"}
    return get_object(node["_target_"])(**made) if "_target_" in node else made


def _is_ours(node: Any) -> bool:
    return isinstance(node, Mapping) and str(node.get("_target_")).startswith("gaitexp.")


def _problem(key: str, error: Any) -> str:
    if not error["loc"]:
        return f"{key}: {error['msg'].removeprefix('Value error, ')}"
    name = f"{key}.{error['loc'][0]}"
    if error["type"] == "unexpected_keyword_argument":
        return f"Unknown key {name}. Remove it; --cfg job shows the known ones."
    return f"{name}={error['input']!r} is not valid. {error['msg']}."
