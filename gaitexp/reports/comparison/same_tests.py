"""Check that runs were tested on the same data."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from gaitexp.core.errors import InputError
from gaitexp.tracking.store import Store, StoredRun, table_of

_SEGMENT = ["recording", "subject", "true", "start_s", "end_s"]
_SEGMENTATION = ("preprocess", "protocol", "seed", "holdout")


def same_set_up(*runs: StoredRun) -> bool:
    """Return whether the runs agree in all settings that decide the test data."""
    return len({_params(run, ("dataset", "task", *_SEGMENTATION)) for run in runs}) == 1


def _params(run: StoredRun, prefixes: tuple[str, ...]) -> frozenset[tuple[str, str]]:
    return frozenset(item for item in run.params.items() if item[0].startswith(prefixes))


def require_same_tests(
    store: Store,
    runs: Sequence[StoredRun],
    tables: Sequence[pd.DataFrame],
    test_set: str,
    same_recordings: bool,
) -> None:
    first, *others = map(partial(_tested, store, test_set), runs, tables)
    for run, tested in zip(runs[1:], others, strict=True):
        differs = {name for name in first if first[name] != tested.get(name)}
        whole = not any(each.audit.get(test_set, {}).get("recording") for each in (runs[0], run))
        if differs & {"data", "recordings"}:
            cause = "they have other recordings or labels. Run them on the same data and task"
            cause += "; or, for the same methods on several data sets, add --pool"
        elif not differs or (same_recordings and whole):
            continue
        else:
            cause = "they have other segments. Run them with the same preprocess, protocol and seed"
            cause += "; or, as both tested the same recordings, add --same-recordings" * whole
        raise InputError(
            f"The test data of runs {runs[0].run_id} and {run.run_id} differ in '{test_set}': "
            f"{cause}."
        )


def _tested(
    store: Store, test_set: str, run: StoredRun, per_subject: pd.DataFrame
) -> dict[str, Any]:
    """Return a run's test data, from coarse to fine: the data set, recordings and segments."""
    data = run.tags.get("gaitexp.data_hash")
    lines = _table(store, run, "predictions")
    if not {"repeat", "test_set", *_SEGMENT} <= set(lines):
        whole = _table(store, run, "per_recording").filter(["recording", "annotated"])
        return {
            "data": (data, run.params.get("task.tolerance_s")),
            "recordings": whole.fillna(0).values.tolist() or set(per_subject["subject"]),
            # With no table of what was tested, only equal settings show that it was the same.
            "segments": _params(run, _SEGMENTATION if whole.empty else ()),
        }
    lines = lines[lines["test_set"] == test_set]
    repeats = {
        frozenset(part[_SEGMENT].itertuples(index=False, name=None))
        for _, part in lines.groupby("repeat")
    }
    # Only the first repeats' predictions are stored, and the counts cover the later ones too.
    counts = sorted(per_subject.filter(["subject", "count"]).values.tolist())
    return {
        "data": data,
        "recordings": {segment[:3] for each in repeats for segment in each},
        "segments": repeats,
        "counts": counts if len(repeats) > 1 else None,
    }


def _table(store: Store, run: StoredRun, name: str) -> pd.DataFrame:
    try:
        return table_of(store, run, name)
    except FileNotFoundError:
        return pd.DataFrame()
