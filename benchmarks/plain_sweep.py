"""The sweep of benchmarks/sweeps.py as one would write it with Hydra and MLflow alone.

It loads, cuts and transforms the data with gaitexp's functions, but anew in each job. It is given
scikit-learn's own SVM, runs one job after another, and logs a call at a time.
"""

import os
import tempfile
from contextlib import chdir
from pathlib import Path

import hydra
import mlflow
import numpy as np
from omegaconf import DictConfig, OmegaConf
from sklearn.metrics import ConfusionMatrixDisplay, accuracy_score, f1_score
from sklearn.model_selection import StratifiedShuffleSplit

from gaitexp.core.folders import shipped_folder
from gaitexp.preprocess import segment
from gaitexp.tracking.results import flat_params

OmegaConf.register_new_resolver("gaitexp_home", lambda: os.environ["GAITEXP_HOME"])


@hydra.main(str(shipped_folder("conf")), "config", version_base="1.3")
def main(config: DictConfig) -> None:
    import matplotlib.pyplot as plt

    parts = hydra.utils.instantiate(config, _convert_="all")
    cut = segment(parts["dataset"].load(), parts["preprocess"].values())
    cut = cut.with_sensors(config.sensors.split("+"))
    X = parts["features"].transform(cut.values).reshape(len(cut), -1)
    y = cut.table["subject"].to_numpy(dtype=str)
    with mlflow.start_run(run_name=config.sensors), tempfile.TemporaryDirectory() as folder:
        for key, value in flat_params(OmegaConf.to_container(config, resolve=True)).items():
            mlflow.log_param(key, value)
        splits = StratifiedShuffleSplit(config.protocol.repeats, test_size=0.2, random_state=0)
        true, predicted = [], []
        for repeat, (train, test) in enumerate(splits.split(X, y)):
            true.append(y[test])
            predicted.append(parts["model"].fit(X[train], y[train]).predict(X[test]))
            mlflow.log_metric("accuracy", accuracy_score(true[-1], predicted[-1]), repeat)
            mlflow.log_metric("f1", f1_score(true[-1], predicted[-1], average="macro"), repeat)
        pairs = np.concatenate(true), np.concatenate(predicted)
        np.savetxt(Path(folder, "predictions.csv"), np.column_stack(pairs), "%s", ",")
        ConfusionMatrixDisplay.from_predictions(*pairs, include_values=False)
        plt.savefig(Path(folder, "confusion.png"))
        plt.close()
        for path in Path(folder).iterdir():
            mlflow.log_artifact(str(path))


if __name__ == "__main__":
    with chdir(os.environ["GAITEXP_HOME"]):
        main()
