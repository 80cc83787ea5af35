"""A run's model: label recordings, and enrol people."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from gaitexp.api.calls import turn
from gaitexp.api.data import checked_reading, each_recording, flattened, sensor_files
from gaitexp.core.days import BY_DAY_FROM_S
from gaitexp.core.errors import InputError
from gaitexp.core.recording import Recording
from gaitexp.engine.console import messages_shown
from gaitexp.engine.enrolment import Enrolment
from gaitexp.engine.pretrained import is_pretraining
from gaitexp.evaluation.biometrics.cohort import MOST_FALSE_ACCEPT
from gaitexp.experiment.predictor import Labelling, NoWalkingError, Predictor
from gaitexp.tracking.saved_model import load
from gaitexp.tracking.store import FINISHED_JOBS, StoredRun
from gaitexp.tracking.tracker import Tracker

log = logging.getLogger(__name__)
Source = str | Path | Recording | Mapping[str, str | Path] | Sequence[str | Path | Recording]
Gallery = str | Path | None


class Model:
    """A run's saved model and gallery, behind `Run.predict`, `Run.enrol` and `Run.forget`."""

    def __init__(self, tracker: Tracker, run: StoredRun, trust: Collection[str]) -> None:
        self.tracker, self.run = tracker, run
        if is_pretraining(run):
            raise InputError(
                f"Run {run.run_id} is a pretraining, and knows none of your people. Train on them "
                f"with: gaitexp run experiment=robust pretrained={run.run_id} dataset=..."
            )
        try:
            with tracker.artifact(run, "model") as folder:
                self.predictor = load(folder, trust)
        except FileNotFoundError:
            again = f"gaitexp rerun {run.run_id}"
            command = run.tags.get("gaitexp.command", "gaitexp run ...")
            if tracker.files(run):
                problem = f"Run {run.run_id} stored no model"
                advice = f"Train a classifier with: {again} save_model=true"
            else:
                problem = f"The files of run {run.run_id} are missing"
                advice = (
                    f"Copy the folder `artifacts` with the store, or train again with: {command}"
                )
            raise InputError(f"{problem}. {advice}") from None

    @turn()
    def label(
        self,
        sources: Sequence[Source],
        unknown: bool,
        threshold: float | None,
        gallery: Gallery,
        reading: Mapping[str, Any],
        false_accept: float | None = None,
    ) -> list[Labelling]:
        """Return each recording's labels: of its windows, and as a whole."""
        if threshold is not None and not (isinstance(threshold, Real) and abs(threshold) <= 1):
            raise InputError("The threshold is a cosine. Give a number from -1 to 1.")
        is_open = unknown or threshold is not None or false_accept is not None
        predictor = self._enrolment(gallery).predictor(open_set=is_open)
        if false_accept is not None:
            predictor = _with_false_accept(predictor, false_accept, threshold)
        found: list[Labelling] = []
        idle: list[NoWalkingError] = []
        for recording in self._recordings(sources, reading):
            try:
                found.append(predictor.label(recording, threshold))
            except NoWalkingError as error:
                if recording.duration_s <= BY_DAY_FROM_S:
                    raise
                idle.append(error)  # a day on which the sensor was not worn
        if not found:
            raise idle[0]
        for each in idle:
            log.warning("Left out: %s", each)
        return found

    @staticmethod
    def frame(labellings: Sequence[Labelling]) -> pd.DataFrame:
        """Return the labels as one DataFrame, with a row for each window."""
        parts = [each.windows.assign(whole=each.whole) for each in labellings]
        frame = pd.concat(parts, ignore_index=True)
        return frame[[*frame.columns.drop("remark"), "remark"]]

    @turn()
    def enrol(
        self, name: str, sources: Sequence[Source], gallery: Gallery, reading: Mapping[str, Any]
    ) -> str:
        """Add to a person's template, and return a status message."""
        if not isinstance(name, str):
            raise InputError("Give the person's name first, as text, and then their walking.")
        return self._stored(gallery).enrol(name, list(self._recordings(sources, reading)))

    @turn()
    def forget(self, name: str, gallery: Gallery) -> str:
        """Remove a person's template, and return a status message."""
        return self._stored(gallery).forget(name)

    def _enrolment(self, gallery: Gallery) -> Enrolment:
        self.run = self.tracker.current(self.run)
        path = Path(gallery) if gallery else None
        return Enrolment(self.run.run_id, self.predictor, path, self.tracker.home)

    def _stored(self, gallery: Gallery) -> Enrolment:
        if not (enrolment := self._enrolment(gallery)).run_id:
            raise InputError("People are enrolled under a run's id. Wait until the store has it.")
        return enrolment

    def _recordings(
        self, sources: Sequence[Source], reading: Mapping[str, Any]
    ) -> Iterator[Recording]:
        """Read the sources in order. Adjacent files may be parts of one recording."""
        settings, given = checked_reading(reading), list(flattened(sources))
        if all(isinstance(each, Mapping) and not each for each in given):
            raise InputError("Give a FILE with a recording.")
        for are_read, group in groupby(given, lambda s: isinstance(s, Recording)):
            if are_read:
                yield from map(self.predictor.adopted, group)
                continue
            files = [file for each in group for file in sensor_files(each)]
            for are_manifests, own in groupby(files, lambda file: _is_manifest(file[1])):
                if not are_manifests:
                    yield from self.predictor.read_each(list(own), **settings)
                    continue
                for _, path in own:
                    yield from map(self.predictor.adopted, each_recording(path, None, **settings))


def _is_manifest(path: Path) -> bool:
    return path.is_file() and path.stem.lower() == "manifest"


@messages_shown()
def newest_with_model(tracker: Tracker, latest: StoredRun) -> StoredRun:
    """Return `latest`, or if that is a sweep's job with no model, the newest run that has one."""

    def may_have_one(run: StoredRun) -> bool:
        return "mlflow.parentRunId" not in run.tags or run.params.get("save_model") == "true"

    if not may_have_one(latest):
        for run in filter(may_have_one, tracker.store.search(FINISHED_JOBS)):
            if "model" in tracker.files(run):
                said = "The latest run is a sweep's, with no model. Using that of run %s (%s)."
                log.warning(said, run.run_id, run.name)
                return run
    return latest


def _with_false_accept(predictor: Predictor, rate: float, threshold: float | None) -> Predictor:
    if not (isinstance(rate, Real) and 0 < rate <= MOST_FALSE_ACCEPT):
        raise InputError(
            f"The false accept rate is a share above 0 and up to {MOST_FALSE_ACCEPT}, such as 0.05."
        )
    if threshold is not None:
        raise InputError("A false accept rate sets the threshold. Give one of the two.")
    if predictor.cohort is None:
        raise InputError(
            "A false accept rate is set on people whom the model was not trained on, and this "
            f"model has none. Train again with task.false_accept={rate:g}; its model then "
            "takes any rate."
        )
    return replace(predictor, false_accept=rate)
