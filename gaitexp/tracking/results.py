"""A result in MLflow's terms: flat parameters, metrics and files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gaitexp.core.result import FIELDS, Result
from gaitexp.core.spreadsheet import write_table
from gaitexp.tracking.storable import storable_name


def flat_params(config: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Keys as they are typed on the command line, such as `model.max_epochs`."""
    params: dict[str, str] = {}
    for key, value in config.items():
        name = f"{prefix}{key}"
        if isinstance(value, Mapping):
            params |= flat_params(value, f"{name}.")
        elif isinstance(value, str):
            params[name] = value
        else:
            params[name] = json.dumps(value, ensure_ascii=False)
    return params


def interval_keys(names: Iterable[str]) -> set[str]:
    return {f"{name}_{end}" for name in names for end in FIELDS[1:]}


def metric_points(result: Result) -> Iterator[tuple[str, float, int]]:
    """Each mean with its intervals, the audit's shares, and the first repeat's learning curve."""
    taken = interval_keys(result.metrics) | {f"{name}_people" for name in result.metrics}
    for name, estimate in result.metrics.items():
        # A group of subjects named "low" or "people" must not be mistaken for an interval's bound.
        name = storable_name(f"{name}_group" if name in taken else name)
        yield name, estimate.value, 0
        for end in FIELDS[1:]:
            if (value := getattr(estimate, end)) is not None:
                yield f"{name}_{end}", value, 0
    if "test_set" in (audit := result.tables.get("audit", pd.DataFrame())):
        shares = audit.set_index("test_set").filter(like="leak_").stack().dropna()
        yield from ((storable_name("/".join(names)), share, 0) for names, share in shares.items())
    if {"repeat", "epoch"} <= set(curves := result.tables.get("learning_curves", pd.DataFrame())):
        first = curves[curves["repeat"] == 0].drop(columns="repeat").set_index("epoch")
        for epoch, point in first.select_dtypes("number").iterrows():
            for name, value in point.items():
                yield storable_name(f"curve/{name}"), float(value), int(epoch)


def write_tables(result: Result, folder: Path) -> None:
    for name, table in {"scores": result.scores.reset_index(), **result.tables}.items():
        write_table(table, folder, name)
    if result.notes:
        (folder / "notes.txt").write_text("\n".join(result.notes) + "\n", encoding="utf-8")
