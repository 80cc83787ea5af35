"""Saved views of the MLflow UI, which by itself hides a sweep's runs, parameters and scores."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any
from urllib.parse import quote

from mlflow.exceptions import MlflowException

from gaitexp.core.cache import digest
from gaitexp.core.spreadsheet import read_texts
from gaitexp.tracking.store import Store, StoredRun

# A parent has this from its start. With its view, it becomes a hash of its runs' ids.
SWEEP_TAG = "gaitexp.sweep"
_VIEW_TAG, _EXPERIMENTS_TAG = "gaitexp.view", "gaitexp.view_experiments"
# More ids than this do not fit in a tag.
_MOST_LISTED = 64
_STATE_TAG = "mlflow.sharedViewState."


def sweep_page(parent: StoredRun) -> str:
    """Its table, or the parent's own page if it was stopped before it had one."""
    kind = "workflowType=machine_learning"
    if _VIEW_TAG not in parent.tags:
        return f"#/experiments/{parent.experiment_id}/runs/{parent.run_id}?{kind}"
    view = f"{kind}&viewStateShareKey={parent.run_id}"
    if len(ids := _experiments(parent)) == 1:
        return f"#/experiments/{quote(ids[0])}/runs?{view}"
    listed = quote(json.dumps(ids, separators=(",", ":")))
    return f"#/compare-experiments/s?experiments={listed}&{view}"


def _experiments(parent: StoredRun) -> list[str]:
    return parent.tags.get(_EXPERIMENTS_TAG, parent.experiment_id).split(",")


def sweeps(store: Store) -> list[StoredRun]:
    """Every parent run, the oldest first."""
    found = (store.search(f"tags.{tag} LIKE '%'") for tag in (SWEEP_TAG, _VIEW_TAG))
    parents = {parent.run_id: parent for each in found for parent in each}
    return sorted(parents.values(), key=lambda parent: parent.start_ms)


def _members(runs: Iterable[StoredRun]) -> str:
    return digest(sorted({run.run_id for run in runs}))


def earlier_sweep(store: Store, runs: Sequence[StoredRun]) -> StoredRun | None:
    """The parent whose view has just these runs."""
    return next(store.search(f"tags.{SWEEP_TAG} = '{_members(runs)}'"), None)


def save_view(
    store: Store,
    parent_id: str,
    runs: Sequence[StoredRun],
    keys: Sequence[str],
    scores: Sequence[str],
    experiments: Iterable[str] = (),
) -> str:
    """Store a table and charts of `scores` against `keys`, and give the page that shows them.

    `experiments` names those of the new runs, which do not know their experiment's id.
    """
    condition = _filter(store, parent_id, runs)
    state: dict[str, Any] = {
        "searchFilter": condition,
        # In any order but by date, the UI lists the runs without folding them into their parent.
        "orderByKey": f"metrics.`{scores[-1]}`" if scores else "tags.`mlflow.runName`",
        "orderByAsc": not scores or _ascending(runs, scores[-1]),
        "selectedColumns": [*(f"params.`{k}`" for k in keys), *(f"metrics.`{s}`" for s in scores)],
        "runsHiddenMode": "SHOW_ALL",
        # Else the UI sorts the sections by name, and the learning curves come first.
        "isAccordionReordered": True,
        "compareRunSections": [
            {
                "uuid": "sweep",
                "name": "Sweep",
                "display": True,
                "columns": 1,
                "cardHeight": 400,
                "isReordered": False,
            }
        ],
        "compareRunCharts": _charts(keys[:4], scores) if scores else [],
    }
    parent = store.run(parent_id)
    ids = {*map(store.experiment_id, experiments), *(run.experiment_id for run in runs)} - {""}
    tags = {
        _EXPERIMENTS_TAG: ",".join(sorted(ids)) or parent.experiment_id,
        _VIEW_TAG: ",".join(keys)[:1000],
        SWEEP_TAG: _members(runs),
    }
    parent = replace(parent, tags=tags)
    _store_state(store, parent, state)
    page = sweep_page(parent)
    links = f"[Table of the runs]({page}) | [Charts]({page}&compareRunsMode=CHART)"
    note = f"{links} | Tables and plots are under Artifacts."
    for name, value in {"mlflow.note.content": note, **tags}.items():
        store.client.set_tag(parent_id, name, value)
    return page


def _filter(store: Store, parent_id: str, runs: Sequence[StoredRun]) -> str:
    """A reused run has another parent, and a filter has no OR. So many such runs get a tag."""
    if len(runs) <= _MOST_LISTED:
        return f"attributes.run_id IN ({', '.join(repr(run.run_id) for run in runs)})"
    if all(run.tags.get("mlflow.parentRunId") == parent_id for run in runs):
        return _children(parent_id)
    return _tagged(store, runs)


def _children(parent_id: str) -> str:
    return f"tags.mlflow.parentRunId = '{parent_id}'"


def _tagged(store: Store, runs: Sequence[StoredRun]) -> str:
    tag = f"gaitexp.in_{_members(runs)[:16]}"
    for run in runs:
        if tag not in run.tags:
            store.client.set_tag(run.run_id, tag, "true")
    return f"tags.{tag} = 'true'"


def _store_state(store: Store, parent: StoredRun, state: dict[str, Any]) -> None:
    text = json.dumps(state, separators=(",", ":"))
    for experiment_id in _experiments(parent):
        store.client.set_experiment_tag(experiment_id, _STATE_TAG + parent.run_id, text)


def _ascending(runs: Iterable[StoredRun], score: str) -> bool:
    return any(run.higher_is_better(score) is False for run in runs)


def repair(store: Store, parent: StoredRun) -> None:
    """A view of an earlier release may lack its reused runs, or have the worst run first."""
    if SWEEP_TAG in parent.tags:
        return
    with suppress(MlflowException, OSError):  # it is read-only, or its files are gone
        tags = store.client.get_experiment(parent.experiment_id).tags
        state = json.loads(stored := tags.get(_STATE_TAG + parent.run_id, "{}"))
        if state.get("searchFilter") == _children(parent.run_id):
            children = {run.run_id for run in store.search(state["searchFilter"])}
            if (members := _in_its_tables(store, parent)) - children:
                state["searchFilter"] = _tagged(store, list(map(store.run, members)))
        if state.get("orderByAsc") is False:
            score = state["orderByKey"].removeprefix("metrics.").strip("`")
            runs = islice(store.search(state["searchFilter"]), _MOST_LISTED)
            state["orderByAsc"] = _ascending(runs, score)
        if state != json.loads(stored):
            _store_state(store, parent, state)


def _in_its_tables(store: Store, parent: StoredRun) -> set[str]:
    with store.artifact(parent.run_id, "") as folder:
        cells = (
            cell for path in folder.glob("*.csv") for cell in read_texts(path).get("run_id", ())
        )
        return {cell for cell in cells if re.fullmatch("[0-9a-f]{32}", cell)}


def _charts(keys: Sequence[str], scores: Sequence[str]) -> list[dict[str, Any]]:
    scatters: list[dict[str, Any]] = [
        {
            "type": "SCATTER",
            "xaxis": {"key": key, "type": "PARAM"},
            "yaxis": {"key": scores[-1], "type": "METRIC"},
        }
        for key in keys
    ]
    parallel = {
        "type": "PARALLEL",
        "selectedParams": keys,
        "selectedMetrics": scores,
        "showAllRuns": True,
    }
    return [
        {**chart, "uuid": f"sweep{number}", "metricSectionId": "sweep", "runsCountToCompare": 1000}
        for number, chart in enumerate([*scatters, parallel])
    ]
