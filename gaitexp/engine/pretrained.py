"""Find the stored model that `pretrained=` names."""

from collections.abc import Collection
from typing import Any

from gaitexp.core.errors import InputError
from gaitexp.core.pretrained import Pretrained
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.store import FINISHED_JOBS, StoredRun
from gaitexp.tracking.tracker import open_tracker

TAG = "gaitexp.pretraining"


def is_pretraining(run: StoredRun) -> bool:
    """A run from before the tag is known by its task."""
    return TAG in run.tags or run.params.get("task._target_") == "gaitexp.evaluation.Pretraining"


def pretraining_run(reference: Any) -> StoredRun:
    """`latest` is the newest pretraining, whatever has run since."""
    if type(reference) not in (str, int):  # as 12e45678 is a number to Hydra
        raise InputError("pretrained names a run of `gaitexp pretrain`. Give its whole id.")
    store = open_tracker().store
    if reference == "latest":
        run = next(filter(is_pretraining, store.search(FINISHED_JOBS)), None)
    else:
        run = store.find(str(reference))
    if run is None or not is_pretraining(run):
        raise InputError(
            f"pretrained={reference} names no pretraining. Make one with: gaitexp pretrain "
            "DATASET ..."
        )
    return run


def load_pretrained(run: StoredRun, trusted: Collection[str] = ()) -> Pretrained:
    try:
        with open_tracker().artifact(run, "model") as folder:
            stored = load(folder, trusted)
    except FileNotFoundError:
        raise InputError(f"Run {run.run_id} stored no model. Pretrain again.") from None
    return Pretrained(
        pipeline=stored.pipeline,
        rate_hz=stored.rate_hz,
        segment_samples=stored.segment_samples,
        people=stored.pretrained_on or {},
    )
