"""Saved views of the MLflow UI, which by itself hides a sweep's runs, parameters and scores."""

import json
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from gaitexp.tracking.store import Store, StoredRun

# More ids than this do not fit in a tag.
_MOST_LISTED = 64
_STATE_TAG = "mlflow.sharedViewState."


def sweep_page(parent: StoredRun) -> str:
    view = f"workflowType=machine_learning&viewStateShareKey={parent.run_id}"
    return f"#/experiments/{parent.experiment_id}/runs?{view}"


def save_view(
    store: Store,
    parent_id: str,
    runs: Sequence[StoredRun],
    keys: Sequence[str],
    scores: Sequence[str],
) -> None:
    """Store a table and charts of `scores` against `keys`, and link to them from the parent."""
    parent, ids = store.run(parent_id), [run.run_id for run in runs]
    listed = f"attributes.run_id IN ({', '.join(map(repr, ids))})"
    children = f"tags.mlflow.parentRunId = '{parent_id}'"
    state = {
        "searchFilter": listed if len(ids) <= _MOST_LISTED else children,
        # In any order but by date, the UI lists the runs without folding them into their parent.
        "orderByKey": f"metrics.`{scores[-1]}`",
        "orderByAsc": _ascending(runs, scores[-1]),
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
        "compareRunCharts": _charts(keys[:4], scores),
    }
    _store_state(store, parent, state)
    page = sweep_page(parent)
    links = f"[Table of the runs]({page}) | [Charts]({page}&compareRunsMode=CHART)"
    note = f"{links} | The summary is under Artifacts."
    store.client.set_tag(parent_id, "mlflow.note.content", note)
    store.client.set_tag(parent_id, "gaitexp.view", ",".join(keys)[:1000])


def _store_state(store: Store, parent: StoredRun, state: dict[str, Any]) -> None:
    text = json.dumps(state, separators=(",", ":"))
    store.client.set_experiment_tag(parent.experiment_id, _STATE_TAG + parent.run_id, text)


def _ascending(runs: Iterable[StoredRun], score: str) -> bool:
    return any(run.higher_is_better(score) is False for run in runs)


def correct_order(store: Store, parent: StoredRun) -> None:
    """Put the best run first in a view that was saved before runs knew their direction."""
    tags = store.client.get_experiment(parent.experiment_id).tags
    state = json.loads(tags.get(_STATE_TAG + parent.run_id, "{}"))
    if state.get("orderByAsc") is False:
        score = state["orderByKey"].removeprefix("metrics.").strip("`")
        runs = islice(store.search(state["searchFilter"]), _MOST_LISTED)
        if _ascending(runs, score):
            _store_state(store, parent, state | {"orderByAsc": True})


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
