"""A fitted pipeline from raw recording to labels."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import is_regressor

from gaitexp.core import long_arrays
from gaitexp.core.channels import ACC, MAX_GAP_S, columns_of, sensors_of
from gaitexp.core.days import BY_DAY_FROM_S, Calendar
from gaitexp.core.errors import InputError
from gaitexp.core.movement import Ranges, is_still, is_unlike, lacks_rhythm, ranges_of
from gaitexp.core.pretrained import People
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.core.stored_model import training_table
from gaitexp.core.threads import one_thread
from gaitexp.evaluation.biometrics.cohort import Cohort
from gaitexp.evaluation.biometrics.gallery import Gallery, is_whitened, template_rows
from gaitexp.evaluation.outputs import class_scores, embeddings, in_parts
from gaitexp.experiment.pieces import in_pieces
from gaitexp.experiment.runner import Experiment, Prepared, target_of
from gaitexp.preprocess import SplineResample, segment
from gaitexp.preprocess.chain import NothingLeftError
from gaitexp.reading.assembly.align import Alignment, aligned
from gaitexp.reading.assembly.grouping import DEFAULT_SENSOR, streams_in, takes
from gaitexp.reading.assembly.stream import Stream
from gaitexp.reading.options import ReadOptions

log = logging.getLogger(__name__)
# The measured rate of a phone that was trained on at its nominal rate is this near to that.
_SAME_RATE = 0.15
STILL, UNLIKE = "still", "unlike the training data"
_LOOK = "Look at it with `gaitexp data inspect`, and check its units."


class NoWalkingError(InputError):
    """A recording has no window that counts."""


@dataclass(frozen=True, kw_only=True)
class Predictor:
    """`channels`, `rate_hz` and `segment_samples` describe the segments that it was fitted on.

    `sensors` are all that the preprocessing saw, of which the first may time the segments.
    `reading` is how the training files were read. `gallery` has the people that it was trained
    on. An `open_set` predictor answers from a gallery, and may answer "unknown".
    `gravity_removed` names the sensors that lacked gravity in training; older models do not know.
    Nor do they know `movement`: the usual range of each measure of movement in training.
    With a `cohort`, `false_accept` is its false accept rate.
    `pretrained_on` is set for the result of a pretraining. For `evaluate`, `training` lists the
    training segments, and `norm_cohort` is the cohort that normalised a verification's scores.
    """

    steps: Sequence[Any]
    pipeline: Any
    target: str
    sensors: tuple[str, ...]
    channels: tuple[str, ...]
    rate_hz: float | None
    segment_samples: int
    reading: ReadOptions
    max_gap_s: float = MAX_GAP_S
    align: Alignment = "clock"
    gallery: Gallery | None = None
    open_set: bool = False
    gravity_removed: Sequence[str] | None = None
    movement: Ranges | None = None
    pretrained_on: People | None = None
    cohort: Cohort | None = None
    false_accept: float | None = None
    training: pd.DataFrame | None = None
    norm_cohort: Cohort | None = None

    @classmethod
    def of(
        cls,
        experiment: Experiment,
        prepared: Prepared,
        pipeline: Any,
        trained_on: Segments | None = None,
        held_out: Segments | None = None,
        **stored: Any,
    ) -> "Predictor":
        """`stored` are the fields that the task has set itself."""
        segments, dataset = experiment.segments(prepared), experiment.dataset
        timing, target = prepared.loaded.timing_sensor, target_of(experiment.task)
        reading = getattr(dataset, "reading", ReadOptions())
        given = {name: v for name, v in vars(reading).items() if v is not None and name != "usual"}
        if "gallery" not in stored and trained_on and target == "subject":
            stored["gallery"] = _trained_people(pipeline, trained_on, held_out)
        stored.setdefault("open_set", getattr(experiment.task, "open_set", False))
        return cls(
            steps=experiment.preprocess,
            pipeline=pipeline,
            target=target,
            sensors=tuple(sorted(prepared.segments.sensors, key=lambda sensor: sensor != timing)),
            channels=segments.channels,
            rate_hz=segments.rate_hz,
            segment_samples=segments.values.shape[2],
            reading=replace(reading.usual or ReadOptions(), **given),
            max_gap_s=getattr(dataset, "max_gap_s", MAX_GAP_S),
            align=getattr(dataset, "align", "clock"),
            gravity_removed=prepared.loaded.gravity_removed,
            movement=ranges_of(trained_on, target) if trained_on else None,
            training=training_table(trained_on, target) if trained_on else None,
            **stored,
        )

    def read(self, files: Sequence[tuple[str, Path]], **settings: Any) -> list[Recording]:
        """Recordings from `(sensor, path)` pairs. Files that complement each other are one."""
        return list(self.read_each(files, **settings))

    def read_each(self, files: Sequence[tuple[str, Path]], **settings: Any) -> Iterator[Recording]:
        """As `read`. A long file that has all channels is given before the next is read."""
        options = ReadOptions(**settings, usual=self.reading)
        used = sensors_of(self.channels)
        only = used[0] if len(used) == 1 else ""
        by_file: list[list[Stream]] = []
        for sensor, path in files:
            streams = streams_in(path, sensor, options)
            # A name that only the file's header gives yields to the model's.
            alone = not sensor and len({(s.sensor, "sensor" in s.labels) for s in streams}) == 1
            unnamed = {
                DEFAULT_SENSOR,
                *(s.sensor for s in streams if alone and "sensor" not in s.labels),
            }
            streams = [
                replace(s, sensor=only) if only and s.sensor in unnamed else s for s in streams
            ]
            has = {f"{s.sensor}.{s.kind}" for s in streams if not s.gravity_removed}
            is_whole = has >= {name[:-2] for name in self.channels}
            if is_whole and not by_file and long_arrays.is_long(len(streams[0].time_s)):
                yield from self._recordings(streams)
            else:
                by_file.append(streams)
        # Files that each have an accelerometer for the one sensor are separate recordings.
        separate = all(any((s.sensor, s.kind) == (only, "acc") for s in each) for each in by_file)
        for streams in by_file if separate else [list(chain.from_iterable(by_file))]:
            yield from self._recordings(streams)

    def _recordings(self, streams: Sequence[Stream]) -> Iterator[Recording]:
        for sensors in takes(streams):
            name = str(next(iter(sensors.values()))[0].path)
            yield aligned(sensors, self.max_gap_s, self.align, name=name)[0]

    def adopted(self, recording: Recording) -> Recording:
        """Give an unnamed sensor the name of the model's, if that has only one."""
        only, *others = sensors_of(self.channels)
        if others or recording.sensors[1:] or DEFAULT_SENSOR not in (only, *recording.sensors):
            return recording
        channels = tuple(f"{only}.{name.rpartition('.')[2]}" for name in recording.channels)
        lacking = (only,) if recording.gravity_removed else ()
        return replace(recording, channels=channels, gravity_removed=lacking)

    def segments(self, recording: Recording) -> Segments:
        if not (cut := self._cut(recording)):
            raise _no_windows(recording)
        return cut

    def _cut(self, recording: Recording) -> Segments | None:
        if missing := [name for name in self.channels if name not in recording.channels]:
            raise InputError(
                f"The model needs {', '.join(missing)}, and {recording.name} has "
                f"{', '.join(recording.channels)}. Give the other files too; name each file's "
                "sensor as SENSOR=FILE."
            )
        self._check_gravity(recording)
        present = [sensor for sensor in self.sensors if sensor in recording.sensors]
        if present[0] != self.sensors[0] and any(hasattr(step, "sensor") for step in self.steps):
            log.warning(
                "In training, sensor %s timed the segments; here %s does.",
                self.sensors[0],
                present[0],
            )
        recording = recording.with_columns(columns_of(recording.channels, present))
        steps = list(self.steps)
        if self.rate_hz and not any(getattr(step, "rate_hz", None) for step in steps):
            near = abs(recording.rate_hz / self.rate_hz - 1) < _SAME_RATE
            if near and not any(getattr(step, "resamples", False) for step in steps):
                recording = replace(recording, rate_hz=self.rate_hz)
            else:
                steps.insert(0, SplineResample(rate_hz=self.rate_hz))
        try:
            cut = segment(recording.split_at_gaps(self.max_gap_s), steps)
        except NothingLeftError:
            return None
        if cut.values.shape[2] != self.segment_samples:
            raise InputError(
                f"The model reads segments of {self.segment_samples} samples, and {recording.name} "
                f"gives {cut.values.shape[2]}. Cut it as the training data was cut."
            )
        columns = [cut.channels.index(name) for name in self.channels]
        return replace(cut, values=cut.values[:, columns], channels=self.channels)

    def _check_gravity(self, recording: Recording) -> None:
        used = set(sensors_of(name for name in self.channels if name.endswith(ACC)))
        lacking = used & set(recording.gravity_removed)
        if self.gravity_removed is not None and lacking != used & set(self.gravity_removed):
            has, had = ("lacks", "had") if lacking else ("has", "lacked")
            raise InputError(
                f"The acceleration of {recording.name} {has} gravity, and the model's training "
                f"data {had} it. Export the recording in the same way as the training data."
            )

    @one_thread()
    def embed(self, segments: Segments) -> np.ndarray:
        return in_parts(partial(embeddings, self.pipeline), segments.values)

    def remarks(self, recording: Recording, cut: Segments) -> np.ndarray:
        """For each window, why it does not count, or "". Raises if none counts."""
        remarks = self._remarks(recording, cut)
        _report(recording, remarks, self._lacks_rhythm(recording))
        return remarks

    def _remarks(self, recording: Recording, cut: Segments) -> np.ndarray:
        remarks = np.full(len(cut), "", dtype=object)
        remarks[is_unlike(cut, self.movement or {})] = UNLIKE
        if self.target != "activity":  # of which sitting may be one
            remarks[is_still(recording, sensors_of(self.channels), cut)] = STILL
        return remarks

    def _lacks_rhythm(self, recording: Recording) -> bool:
        return self.target != "activity" and lacks_rhythm(recording, sensors_of(self.channels))

    @one_thread()
    def label(self, recording: Recording, threshold: float | None = None) -> "Labelling":
        """`threshold` replaces the gallery's own."""
        score, answer = self._scoring(threshold)
        parts, sums, no_rhythm = [], [], True
        window_s = self.segment_samples / self.rate_hz if self.rate_hz else 0
        for piece, cut in in_pieces(recording, self._cut, window_s):
            remarks, scores = self._remarks(piece, cut), score(cut)
            no_rhythm = no_rhythm and self._lacks_rhythm(piece)
            windows = cut.table[["recording", "start_s", "end_s"]]
            parts.append(windows.assign(remark=remarks, **answer(scores)))
            sums.append(scores[remarks == ""].sum(axis=0))
        if not parts:
            raise _no_windows(recording)
        windows = pd.concat(parts, ignore_index=True)
        _report(recording, windows["remark"].to_numpy(), no_rhythm)
        mean = np.sum(sums, axis=0) / int((windows["remark"] == "").sum())
        whole = answer(mean[None])["predicted"][0]
        if recording.duration_s > BY_DAY_FROM_S:
            calendar = Calendar.of(recording)
            windows = windows.assign(
                **calendar.columns(calendar.days(windows["start_s"].to_numpy()))
            )
        is_number = is_regressor(self.pipeline) and not (self.open_set and self.gallery)
        return Labelling(windows, float(whole) if is_number else str(whole))

    def _scoring(
        self, threshold: float | None
    ) -> tuple[Callable[[Segments], np.ndarray], Callable[[np.ndarray], dict[str, Any]]]:
        """Two functions: from windows to their scores, and from scores to a table's columns."""
        pipeline, gallery = self.pipeline, self.gallery
        if self.open_set and gallery:
            names: Callable[[np.ndarray], Any] = partial(gallery.answers, threshold=threshold)
            if self.cohort and self.false_accept and threshold is None:
                names = self.cohort.calibration(gallery, self.false_accept).answers
            return (
                lambda cut: gallery.similarities(self.embed(cut)),
                lambda scores: {"predicted": names(scores), "similarity": scores.max(axis=1)},
            )
        if is_regressor(pipeline):
            return (
                lambda cut: np.ravel(in_parts(pipeline.predict, cut.values)),
                lambda numbers: {"predicted": numbers},
            )
        return (
            lambda cut: in_parts(partial(class_scores, pipeline), cut.values),
            lambda scores: {
                "predicted": np.asarray(pipeline.classes_)[scores.argmax(axis=1)],
                "probability": scores.max(axis=1) if scores.dtype != bool else np.nan,
            },
        )


def _no_windows(recording: Recording) -> NoWalkingError:
    return NoWalkingError(
        f"The model finds no walking in {recording.name}, or too little for one window; "
        f"the recording lasts {recording.duration_s:.1f} s. {_LOOK}"
    )


def _report(recording: Recording, remarks: np.ndarray, no_rhythm: bool) -> None:
    # Someone who stands also shifts now and then.
    if (still := np.mean(remarks == STILL)) == 1 or (no_rhythm and still > 0.5):
        raise NoWalkingError(
            f"{recording.name} holds no walking: the sensor is still, all or most of the time. "
            f"{_LOOK}"
        )
    if (remarks != "").all():
        raise NoWalkingError(
            f"{recording.name} holds nothing like the training data: it moves far more or far "
            f"less than any of that, or it is noise. {_LOOK}"
        )
    if no_rhythm:
        log.warning("%s has no rhythm of steps, and may hold no walking.", recording.name)
    for remark, count in Counter(remarks[remarks != ""]).items():
        said = "%s: %d of %d windows are %s, and do not count."
        log.warning(said, recording.name, count, len(remarks), remark)


def _trained_people(pipeline: Any, segments: Segments, held_out: Segments | None) -> Gallery | None:
    people = segments.table["subject"].to_numpy(dtype=str)
    rows = template_rows(people, np.arange(len(people)))
    try:
        embedded = in_parts(partial(embeddings, pipeline), segments.values[rows])
    except (TypeError, ValueError):  # as for sparse features; the model still classifies
        return None
    gallery = Gallery.of(embedded, people[rows], pipeline[-1])
    if held_out is None or not is_whitened(pipeline[-1]):
        return gallery
    fresh = embeddings(pipeline, held_out.values)
    return gallery.rescaled(fresh, held_out.table["subject"].to_numpy(dtype=str))


class Labelling(NamedTuple):
    """Each window's label and score, and the label from the mean scores of those with no remark."""

    windows: pd.DataFrame
    whole: str | float
