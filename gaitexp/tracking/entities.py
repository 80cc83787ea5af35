"""A run's data set and model, as MLflow's own Datasets and Models."""

import json
import re
from pathlib import Path

from mlflow import MlflowClient
from mlflow.entities import Dataset, DatasetInput, InputTag, LoggedModelOutput

from gaitexp.tracking.stored_run import StoredRun


def log_dataset(client: MlflowClient, run_id: str, run: StoredRun) -> None:
    """MLflow keeps one data set for each name and digest."""
    if not (digest := run.tags.get("gaitexp.data_hash")):
        return
    name = run.tags.get("gaitexp.dataset") or run.params.get("dataset", "recordings")
    settings = {key: text[:200] for key, text in run.params.items() if key.startswith("dataset.")}
    source = json.dumps({"tags": {"gaitexp.data": run.data_kind, **settings}})
    dataset = Dataset(name[:250], digest[:32], "code", source)
    client.log_inputs(run_id, [DatasetInput(dataset, [InputTag("mlflow.data.context", "eval")])])


def log_model(client: MlflowClient, run_id: str, run: StoredRun, folder: Path) -> None:
    """Log a copy of the run's folder `model`. This is idempotent."""
    # Under the name "model", MLflow would look for the run's own folder in its global store.
    name = re.sub(r"\W+", "_", f"gaitexp {run.params.get('model', 'model')}")[:100].strip("_")
    stored = client.get_run(run_id)
    experiment_id = stored.info.experiment_id
    # No metrics: the run's scores average all repeats, and this model is only the first.
    tags = {"gaitexp.data": run.data_kind}
    groups = ("experiment", "dataset", "preprocess", "features", "model")
    params = {group: run.params[group] for group in groups if group in run.params}
    earlier = client.search_logged_models([experiment_id], f"source_run_id = '{run_id}'")
    model = next(iter(earlier), None) or client.create_logged_model(
        experiment_id, name, run_id, tags, params
    )
    client.log_model_artifacts(model.model_id, str(folder))
    client.finalize_logged_model(model.model_id, "READY")
    if not (stored.outputs and stored.outputs.model_outputs):
        client.log_outputs(run_id, [LoggedModelOutput(model.model_id, step=0)])
