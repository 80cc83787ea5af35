"""What a stored config may call. It is data, and whoever can write to a store can change it."""

import inspect
import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

import sklearn

from gaitexp.config.objects import class_names
from gaitexp.config.references import leaves
from gaitexp.core.errors import InputError

_PUBLIC = [f"gaitexp.{n}" for n in ("datasets", "preprocess", "features", "models", "evaluation")]
_BASELINES = ("CNNLSTM", "InceptionTime", "ResNet1D", "Transformer")
_UNLISTED = {
    "gaitexp.datasets.pool.Pool",
    "gaitexp.datasets.combined.Combined",
    "gaitexp.evaluation.splits.holdout.Everything",
    *(f"gaitexp.models.baselines.{name}" for name in _BASELINES),
}
_SKLEARN = {f"sklearn.{name}" for name in [*sklearn.__all__, "gaussian_process.kernels"]}


def _is_ours(name: str) -> bool:
    module, _, own = name.rpartition(".")
    is_public = module in _PUBLIC and own[:1].isupper() and own in import_module(module).__all__
    return is_public or name in _UNLISTED


def _is_sklearns(name: str) -> bool:
    """An estimator, a kernel or a splitter."""
    module, _, own = name.rpartition(".")
    with suppress(ImportError, AttributeError):
        if module in _SKLEARN and inspect.isclass(found := getattr(import_module(module), own)):
            is_part = hasattr(found, "get_params") or hasattr(found, "get_n_splits")
            return is_part and found.__module__.startswith("sklearn.")
    return False


def _with_memory(node: Any) -> Iterator[str]:
    """scikit-learn unpickles what it finds in the folder that `memory` names."""
    if isinstance(node, Mapping):
        if node.get("memory") is not None and "_target_" in node:
            yield str(node["_target_"])
        node = list(node.values())
    for child in node if isinstance(node, list | tuple) else ():
        yield from _with_memory(child)


def foreign_names(node: Any) -> list[str]:
    """What a config calls, other than our parts and scikit-learn's.

    An interpolation counts too: Hydra resolves it while it builds, and it may give a `_target_`.
    """
    names = [name for name in class_names(node) if not (_is_ours(name) or _is_sklearns(name))]
    texts = [text for _, text in leaves(node) if isinstance(text, str) and "${" in text]
    return [*names, *_with_memory(node), *texts]


def require_trusted(names: Collection[str], trusted: Collection[str]) -> None:
    """`names` are from `foreign_names`."""
    if foreign := sorted(set(names) - set(trusted)):
        flags = " ".join(f"--trust {shlex.quote(name)}" for name in foreign)
        raise InputError(
            f"The run's config would run code from outside gaitexp: {', '.join(foreign)}. Give "
            f"--config-dir if that is in your config folder. If you trust it, add {flags}."
        )
