"""A predictor as an MLflow model that holds no pickle.

`MLmodel` names the format, `predictor.json` the preprocessing and the input, and
`pipeline.skops` the fitted features and model. An open-set model has people's templates in
`gallery.json`, and may have a cohort's embeddings in `cohort.npz` and `norm_cohort.npz`.
`training.csv` lists the training segments. Loading builds only classes that are known to be
harmless, or that the user names as trusted.
"""

import copy
import dataclasses
import hashlib
import json
import tempfile
import zipfile
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd
import yaml

import gaitexp
from gaitexp import features, models, preprocess
from gaitexp.core.errors import InputError
from gaitexp.core.sklearn_internals import FITTED_STATE, import_skops
from gaitexp.core.spreadsheet import read_csv, write_csv
from gaitexp.experiment.predictor import Predictor
from gaitexp.features.flatten import Flatten
from gaitexp.interfaces import Storable, provides
from gaitexp.reading.options import ReadOptions
from gaitexp.tracking.galleries import read_cohort, read_gallery, write_cohort, write_gallery

MODEL_FORMAT = 6
_COHORTS = ("cohort", "norm_cohort")
_OWN_ESTIMATORS = [Flatten, *(getattr(m, name) for m in (features, models) for name in m.__all__)]
_BASELINES = ("CNNLSTM", "InceptionTime", "ResNet1D", "Transformer")  # by name, to import no torch
_TRUSTED = {
    *(f"{cls.__module__}.{cls.__name__}" for cls in _OWN_ESTIMATORS),
    *(f"gaitexp.preprocess.{name}" for name in preprocess.__all__ if name[0].isupper()),
    *(f"gaitexp.models.baselines.{name}" for name in _BASELINES),
    "numpy.dtype",
    *FITTED_STATE,
}
# The hashes of the pipelines that this process has written. A hash in `trusted` trusts its file.
SAVED_HERE: set[str] = set()


def save(predictor: Predictor, step_configs: Sequence[Mapping[str, Any]], folder: Path) -> None:
    from mlflow.models import Model

    description = {f.name: getattr(predictor, f.name) for f in dataclasses.fields(predictor)}
    for name in ("pipeline", "gallery", "training", *_COHORTS):
        del description[name]
    description["reading"] = dataclasses.asdict(predictor.reading)
    # Defaults are written out, so that a later release may change them.
    description["steps"] = [
        {**(vars(step) if config["_target_"] in _TRUSTED else {}), **config}
        for step, config in zip(predictor.steps, step_configs, strict=True)
    ]
    folder.mkdir()
    (folder / "predictor.json").write_text(json.dumps(description, indent=2), encoding="utf-8")
    if predictor.gallery:
        write_gallery(predictor.gallery, folder / "gallery.json")
    for name in _COHORTS:
        if cohort := getattr(predictor, name):
            write_cohort(cohort, folder / f"{name}.npz")
    if predictor.training is not None:
        write_csv(predictor.training, folder / "training.csv")
    pipeline = _for_inference(predictor.pipeline)
    import_skops().dump(pipeline, folder / "pipeline.skops", compression=zipfile.ZIP_DEFLATED)
    with zipfile.ZipFile(folder / "pipeline.skops") as written:
        if b'"<lambda>"' in written.read("schema.json"):
            raise TypeError("a lambda has no name to be loaded by; use def")
    SAVED_HERE.add(_pipeline_hash(folder))
    model = Model(artifact_path="model")
    model.add_flavor("gaitexp", format=MODEL_FORMAT, gaitexp_version=gaitexp.__version__)
    model.add_flavor("python_function", loader_module=__name__)
    model.save(str(folder / "MLmodel"))


def _pipeline_hash(folder: Path) -> str:
    return hashlib.sha256((folder / "pipeline.skops").read_bytes()).hexdigest()


def _for_inference(pipeline: Any) -> Any:
    name, model = pipeline.steps[-1]
    if provides(model, Storable):
        pipeline = copy.copy(pipeline)
        pipeline.steps = [*pipeline.steps[:-1], (name, model.for_storage())]
    return pipeline


def load(folder: Path, trusted: Collection[str] = ()) -> Predictor:
    skops = import_skops()
    try:
        flavor = yaml.safe_load((folder / "MLmodel").read_bytes())["flavors"]["gaitexp"]
        if flavor["format"] > MODEL_FORMAT:
            raise InputError("The model was stored by a newer gaitexp. Upgrade to use it.")
        description = json.loads((folder / "predictor.json").read_bytes())
        pipeline_types = skops.get_untrusted_types(file=folder / "pipeline.skops")
        types = {step["_target_"] for step in description["steps"]}
        if _pipeline_hash(folder) not in trusted:
            types.update(pipeline_types)
        if foreign := sorted(types - _TRUSTED - set(trusted)):
            raise InputError(
                f"The model would run code from outside gaitexp: {', '.join(foreign)}. If you "
                f"trust it, add {' '.join(f'--trust {name}' for name in foreign)}, and "
                "--config-dir if the code is in your config folder. In Python, these are "
                "arguments of load_run."
            )
        description.update(
            steps=[resolve_name(step.pop("_target_"))(**step) for step in description["steps"]],
            pipeline=skops.load(folder / "pipeline.skops", trusted=pipeline_types),
            gallery=read_gallery(folder / "gallery.json"),
            **{name: read_cohort(folder / f"{name}.npz") for name in _COHORTS},
            training=read_csv(path) if (path := folder / "training.csv").exists() else None,
            reading=ReadOptions(**description["reading"]),
            sensors=tuple(description["sensors"]),
            channels=tuple(description["channels"]),
        )
        model: Any = description["pipeline"][-1]
        if flavor["format"] < 6 and getattr(type(model), "embed", None) is models.MiniRocket.embed:
            model.embed = None  # it had none then, so its galleries are of the features
        return Predictor(**description)
    except InputError:
        raise
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"The model needs code that is missing ({error}). Give --config-dir, or in a notebook "
            "run the cell that defines it."
        ) from None
    except (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile, yaml.YAMLError) as error:
        raise InputError(f"The stored model is damaged ({error!r}). Train it again.") from None


class _PyFunc:
    def __init__(self, predictor: Predictor) -> None:
        self.predictor = predictor

    def predict(self, data: pd.DataFrame | np.ndarray, params: Any = None) -> Any:
        """Return a row a window for a DataFrame of samples, or labels for segments' values."""
        if not isinstance(data, pd.DataFrame):
            return self.predictor.pipeline.predict(data)
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(path := Path(folder, "input.csv"), index=False)
            (recording,) = self.predictor.read([("", path)])
        return self.predictor.label(recording).windows.drop(columns="recording")


def _load_pyfunc(path: str) -> _PyFunc:
    """The hook of `mlflow.pyfunc.load_model`. Stored models name this module: keep it here."""
    return _PyFunc(load(Path(path)))
