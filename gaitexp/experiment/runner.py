"""An experiment from data set to result, with no Hydra and no MLflow."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.base import clone

from gaitexp.core.cache import digest
from gaitexp.core.channels import columns_of
from gaitexp.core.context import FeatureCache, Origins, TaskContext, computed
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.labels import listed
from gaitexp.core.metrics import Metric, metric_of
from gaitexp.core.notes import collected_notes
from gaitexp.core.pretrained import People, Pretrained, marks_by_subject
from gaitexp.core.recording import Recording, content_hash, needs_gravity
from gaitexp.core.result import Result
from gaitexp.core.segments import Segments, bind_metadata
from gaitexp.core.single_sensors import single_recordings, single_segments
from gaitexp.core.stored_model import OWN_DATA, StoredModel
from gaitexp.core.threads import one_thread
from gaitexp.datasets.checks import (
    segments_with_usual_spellings,
    warn_of_dead_channels,
    with_usual_spellings,
)
from gaitexp.datasets.pool import source_of
from gaitexp.evaluation import AutoSplit, Classification
from gaitexp.evaluation.audits.leakage import Audit
from gaitexp.evaluation.splits.holdout import Holdout, TestsOnly
from gaitexp.evaluation.splits.splitter import as_protocol
from gaitexp.interfaces import Dataset, SplitProtocol, Step, Task, provides, require
from gaitexp.moved import formerly
from gaitexp.preprocess import Augmentation, GaussianNoise, precut, segment
from gaitexp.preprocess.chain import split_chain, transformed

log = logging.getLogger(__name__)
_FEW = 4


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """What is known of a data set. Its recordings may wait in a cache until they are needed.

    `identity` covers the recordings' names and labels as well as their content. `uniform` says that
    all have the same sensors. `gravity_removed` names the sensors that lack gravity in any of them.
    `origins` has each recording's sampling rate and device. A data set of windows that are already
    cut has `segments`, and its recordings have those end to end.
    """

    read: Callable[[], list[Recording]]
    data_hash: str
    identity: str
    notes: tuple[str, ...]
    sensors: tuple[str, ...]
    timing_sensor: str
    uniform: bool
    gravity_removed: tuple[str, ...] = ()
    origins: Origins = field(default_factory=dict)
    segments: Segments | None = None

    @cached_property
    def recordings(self) -> list[Recording]:
        return self.read()

    @cached_property
    def marks(self) -> People:
        return marks_by_subject(self.recordings)


@dataclass(frozen=True)
class Prepared:
    """The segments of all sensors, with the warnings that cutting them gave."""

    loaded: Loaded
    segments: Segments
    notes: tuple[str, ...]


def load(dataset: Any) -> Loaded:
    with collected_notes() as notes:
        if not isinstance(dataset, Iterable | Segments):
            require(dataset, Dataset, "data set", "It gave no recordings. ")
        found = dataset.load() if provides(dataset, Dataset) else dataset
        segments = (
            segments_with_usual_spellings(precut.as_dataset(found))
            if isinstance(found, Segments)
            else None
        )
        found = (recording for _, recording in precut.end_to_end(segments)) if segments else found
        recordings = list(found) if isinstance(found, Iterable) else []
        if not recordings or not all(isinstance(r, Recording) for r in recordings):
            raise InputError(
                "The data set gave no recordings. Check its settings; its load() must return "
                "a list of gaitexp.Recording, or gaitexp.Segments."
            )
        recordings = with_usual_spellings(recordings)
        warn_of_dead_channels(recordings)
        gravity_removed = _without_gravity(recordings)
    data_hash = content_hash(recordings)
    labels = (
        segments.content_hash() if segments else [(r.name, r.labels, r.device) for r in recordings]
    )
    return Loaded(
        read=lambda: recordings,
        data_hash=data_hash,
        identity=digest(data_hash, labels),
        segments=segments,
        notes=tuple(notes),
        sensors=tuple(dict.fromkeys(s for recording in recordings for s in recording.sensors)),
        timing_sensor=recordings[0].default_sensor,
        uniform=len({recording.sensors for recording in recordings}) == 1,
        gravity_removed=gravity_removed,
        origins={r.name: (float(r.rate_hz), r.device) for r in recordings},
    )


def study_of(dataset: Any) -> str:
    """Within a public or simulated data set, and there alone, a label means one person."""
    access = getattr(getattr(dataset, "about", None), "access", "own")
    return OWN_DATA if access == "own" else source_of(dataset)


def _without_gravity(recordings: list[Recording]) -> tuple[str, ...]:
    sensors = tuple(dict.fromkeys(s for r in recordings for s in r.gravity_removed))
    if any(s in r.sensors and s not in r.gravity_removed for r in recordings for s in sensors):
        log.warning(
            "Gravity was removed in %s and not in the other recordings, so a model can tell them "
            "apart by that alone. Export all of them in one way.",
            listed((r.name for r in recordings if r.gravity_removed), 4),
        )
    return sensors


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """An experiment built from Python objects, which runs in memory and stores nothing.

    Args:
        dataset: A list of recordings, `Segments` that are already cut, or anything with a `load()`
            that gives either.
        preprocess: The steps, of which one is a segmenter such as `FixedWindows`.
        features: A scikit-learn transformer of `(segments, channels, time)` arrays.
        model: A scikit-learn estimator.
        protocol: What is trained on and what is tested; by default `AutoSplit`. It may be a
            scikit-learn splitter, whose groups are the subjects.
        task: What is scored; by default `Classification` of the subject. See `interfaces.Task`.
        sensors: The sensors to keep, as in `"RL+LL"`. They are chosen after segmentation, so that
            every layout is scored on the same instants and the same splits.
        noise: A `GaussianNoise` to add, in training and in testing.
        mounting: A `Mounting` that turns or loosens the sensors before all other steps.
        augment: An `Augmentation`. It changes the training segments, and never the test segments.
        standardise: Scale the features to the training set's spread, for a model that gets them
            flattened.
        seed: Decides the splits, and every `random_state` that is unset.
        holdout: For choosing settings: `"validation"` never touches the first split's test sets,
            and `"test"` uses only those.
        pretrained: A model to start from. `gaitexp.run(pretrained=ID)` sets it.
        stored_model: A model to score in place of training one. `gaitexp.evaluate` sets it.

    Example:
        >>> from gaitexp import datasets, evaluation, features, preprocess
        >>> from sklearn.svm import SVC
        >>> result = Experiment(
        ...     dataset=datasets.Synthetic(n_subjects=3, duration_s=30),
        ...     preprocess=[preprocess.FixedWindows()],
        ...     features=features.Statistical(),
        ...     model=SVC(),
        ...     protocol=evaluation.TimeBlocks(),
        ... ).run()
        >>> result.metrics["test/accuracy"].value > 0.8
        True
    """

    dataset: Any
    preprocess: Sequence[Any]
    features: Any = None
    model: Any = None
    protocol: Any = field(default_factory=AutoSplit)
    task: Task = field(default_factory=Classification)
    sensors: str | None = None
    noise: GaussianNoise | None = None
    mounting: Step | None = None
    augment: Augmentation | None = None
    standardise: bool = True
    seed: int = 0
    holdout: Literal["validation", "test"] | None = None
    pretrained: Pretrained | None = field(default=None, repr=False)
    stored_model: StoredModel | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if type(self.seed) is bool or not isinstance(self.seed, Integral) or self.seed >> 32:
            raise InputError(f"seed={self.seed!r} is not valid. Give a whole number from 0.")
        if not isinstance(self.standardise, bool):
            raise InputError(f"standardise={self.standardise!r} is not valid. Give true or false.")
        require(self.task, Task, "task")
        declared = getattr(self.task, "metrics", ())
        if not (isinstance(declared, Sequence) and all(isinstance(m, Metric) for m in declared)):
            raise InputError("A task's metrics must be a list of gaitexp.interfaces.Metric.")
        splits = getattr(self.task, "uses_splits", False) and self.protocol
        if self.holdout is not None and not (self.holdout in ("validation", "test") and splits):
            raise InputError(
                "holdout is validation, test or null. It needs a protocol, and a task that "
                "declares uses_splits, such as task=classification or verification."
            )
        if self.holdout and getattr(self.task, "false_accept", None):
            raise InputError("task.false_accept trains on all sessions. Leave out holdout.")
        if self.pretrained and not getattr(self.task, "uses_pretrained", False):
            raise InputError(
                "pretrained needs task=classification, task=verification, or a task that declares "
                "uses_pretrained."
            )
        if self.stored_model and not getattr(self.task, "uses_stored_model", False):
            raise InputError(
                "evaluate needs task=classification, regression or verification, or a task that "
                "declares uses_stored_model."
            )
        if len(set(self._sensors)) < len(self._sensors):
            raise InputError(f"sensors={self.sensors} names a sensor twice. Name each once.")

    def run(self) -> Result:
        """Check everything, train and score, and return the `Result`."""
        prepared = self.prepare(load(self.dataset))
        self.check(prepared)
        return self.evaluate(prepared)

    # The engine calls the stages of `run` one by one, to share them between jobs.
    # They are not part of the public interface.

    @one_thread()
    def prepare(self, loaded: Loaded) -> Prepared:
        for sensor in self._sensors:
            if sensor not in loaded.sensors:
                raise unknown_name("sensor", sensor, loaded.sensors)
        with collected_notes() as notes:
            if not loaded.segments:
                segments = segment(self._recordings(loaded), self.steps)
            elif not self.by_sensor:
                segments = precut.preprocessed(loaded.segments, self.steps)
            else:
                chosen = loaded.segments.with_sensors(self._sensors or loaded.sensors)
                segments = single_segments(precut.preprocessed(chosen, self.steps))
        return Prepared(loaded, segments, tuple(notes))

    @one_thread()
    def check(self, prepared: Prepared) -> None:
        self.task.check(self._context(prepared))
        if getattr(self.task, "uses_splits", False):
            target_of(self.task)

    @formerly(feature_cache="remember")
    @one_thread()
    def evaluate(self, prepared: Prepared, feature_cache: FeatureCache = computed) -> Result:
        with collected_notes() as notes:
            context = replace(self._context(prepared), feature_cache=feature_cache)
            result = _completed(self.task.evaluate(context), self.task, context)
        earlier = [*prepared.loaded.notes, *prepared.notes]
        result.notes = list(dict.fromkeys([*earlier, *notes, *result.notes]))
        return result

    @one_thread()
    def array_bytes(self, prepared: Prepared) -> int:
        """Those of the segments and of their features, judged by a few."""
        size, count = prepared.segments.values.nbytes, len(prepared.segments)
        first = prepared.segments.take(np.arange(min(_FEW, count)))
        few = self.segments(replace(prepared, segments=first))
        # Features that need labels or more segments count as no larger than their input.
        with suppress(ValueError, TypeError, ZeroDivisionError):
            features = clone(bind_metadata(self.features, few)).fit_transform(few.values)
            return size + np.asarray(features).nbytes * count // len(few)
        return 2 * size

    @property
    def _sensors(self) -> list[str]:
        return [] if self.sensors is None else [s.strip() for s in str(self.sensors).split("+")]

    @property
    def steps(self) -> list[Any]:
        early = [self.noise] if self.noise and self.noise.before_preprocessing else []
        return [*([self.mounting] if self.mounting else []), *early, *self.preprocess]

    @property
    def by_sensor(self) -> bool:
        return getattr(self.protocol, "by_sensor", False)

    def _recordings(self, loaded: Loaded) -> list[Recording]:
        if self.by_sensor:
            singles = single_recordings(loaded.recordings)
            return [
                r for r in singles if r.labels["sensor"] in (self._sensors or r.labels.values())
            ]
        if self._sensors and not loaded.uniform:
            return _with_sensors(loaded.recordings, self._sensors)
        return loaded.recordings

    def _context(self, prepared: Prepared) -> TaskContext:
        noise, stored = self.noise, self.stored_model
        late = noise and noise.variance_db is not None and not noise.before_preprocessing
        segments = self.segments(prepared)
        features, model = (bind_metadata(part, segments) for part in (self.features, self.model))
        if stored:
            stored = stored.facing(study_of(self.dataset), segments)
            features, model = stored.pipeline[0], stored.pipeline[-1]
        lacking = set(prepared.loaded.gravity_removed)
        if lacking := lacking if self.by_sensor else lacking & set(segments.sensors):
            for part in (features, model):
                if getattr(part, "needs_gravity", False):
                    raise needs_gravity(part, f"sensor {listed(lacking)}")
        if pretrained := self.pretrained:
            pretrained.check(segments, self.features, self.model)
            pretrained = pretrained.facing(source_of(self.dataset), prepared.loaded.marks)
        return TaskContext(
            segments=segments,
            recordings=lambda: self._recordings(prepared.loaded),
            signals=lambda: transformed(self._recordings(prepared.loaded), self.steps),
            segmenter=split_chain(self.steps)[1],
            features=features,
            model=model,
            protocol=self._protocol(stored),
            noise=noise if late else None,
            augment=self.augment,
            standardise=self.standardise,
            seed=self.seed,
            pretrained=pretrained,
            origins=prepared.loaded.origins,
            stored_model=stored,
        )

    def _protocol(self, stored: StoredModel | None) -> SplitProtocol | None:
        for_dataset = getattr(self.protocol, "for_dataset", None)
        if not (
            protocol := as_protocol(for_dataset(self.dataset) if for_dataset else self.protocol)
        ):
            return None
        if stored:
            return TestsOnly(protocol, first_only=stored.shares_segments)
        return Holdout(protocol, self.holdout) if self.holdout else protocol

    def segments(self, prepared: Prepared) -> Segments:
        segments = prepared.segments
        if self._sensors and not self.by_sensor:
            segments = segments.with_sensors(self._sensors)
        if self.stored_model:
            return self.stored_model.matched(segments, prepared.loaded.gravity_removed)
        return segments


def _completed(result: Result, task: Any, context: TaskContext) -> Result:
    """With what follows from the task's declarations."""
    if not isinstance(result, Result):
        raise InputError(f"{type(task).__name__}.evaluate must return a gaitexp.Result.")
    result.declared = tuple(getattr(task, "metrics", ()))
    if unknown := [str(n) for n in result.scores if not metric_of(str(n), result.declared)]:
        said = "%s does not say whether a higher %s is better, so no run is ranked by that. %s"
        advice = "Give the task `metrics`, with a gaitexp.interfaces.Metric for each score."
        log.warning(said, type(task).__name__, listed(unknown), advice)
    for name in dict.fromkeys(name for fit in context.fit_tables for name in fit):
        fits = enumerate(context.fit_tables)
        lines = [{"repeat": repeat, **line} for repeat, fit in fits for line in fit.get(name, ())]
        result.tables.setdefault(name, pd.DataFrame(lines))
    if getattr(task, "uses_splits", False) and context.protocol and "audit" not in result.tables:
        audit, target = Audit.of(context), target_of(task)
        for split in context.protocol.split(context.segments.table, target, context.seed):
            audit.add(split)
        audit.warn(target)
        result.tables["audit"] = audit.table()
    return result


def target_of(task: Any) -> str:
    if not (target := getattr(task, "target", None)):
        raise InputError(f"{type(task).__name__} lacks target: the label that it predicts.")
    return target


def _with_sensors(recordings: list[Recording], sensors: list[str]) -> list[Recording]:
    lacking = {r.name for r in recordings if not set(sensors) <= set(r.sensors)}
    kept = [r for r in recordings if r.name not in lacking]
    if not kept:
        raise InputError(f"No recording has all of {'+'.join(sensors)}. Choose fewer sensors.")
    if lacking:
        log.warning("Left out, lacking one of %s: %s", "+".join(sensors), listed(lacking))
    return [r.with_columns(columns_of(r.channels, sensors)) for r in kept]
