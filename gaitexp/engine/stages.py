"""Recordings, segments and features that jobs share: in memory within a command, and on disk.

Every key covers the content that goes in and the code that computes the result.
"""

import hashlib
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitexp.config.build import build, build_experiment
from gaitexp.config.objects import class_names
from gaitexp.core.cache import DiskCache, digest
from gaitexp.core.context import FeatureCache, computed
from gaitexp.core.errors import InputError
from gaitexp.core.notes import collected_notes
from gaitexp.core.pretrained import Pretrained
from gaitexp.core.recording import Event, Recording, Span
from gaitexp.core.segments import Segments
from gaitexp.core.stored_model import StoredModel
from gaitexp.engine.contents import by_relative_name, file_hash, file_hashes, recording_hashes
from gaitexp.engine.devices import device_tags
from gaitexp.engine.pretrained import load_pretrained, pretraining_run
from gaitexp.experiment.runner import Experiment, Loaded, Prepared, load
from gaitexp.moved import alias
from gaitexp.preprocess import precut
from gaitexp.tracking.provenance import code_behind
from gaitexp.tracking.sources import targets
from gaitexp.tracking.store import StoredRun
from gaitexp.tracking.user_code import UserCode

log = logging.getLogger(__name__)
# Features are cached only if computing them is clearly slower than reading them back.
_READ_BYTES_S, _WORTHWHILE_S = 2e8, 0.05
# A study's labels may have any name, also one that the cache or np.savez uses.
_COLUMN = "column_"
_LABELS = [field.name for field in fields(Recording) if field.name not in ("time_s", "values")]
_SUMMARY = [field.name for field in fields(Loaded) if field.name not in ("read", "segments")]
# The config of an evaluation has this key, with the id of the run whose model it scores.
SOURCE_KEY = "source_run"


class Identity(NamedTuple):
    """The fingerprint is equal for jobs with the same config, data, code and device."""

    fingerprint: str
    device_tags: dict[str, str]


class Stages:
    """Only the latest data set and segments stay in memory; neighbouring jobs mostly share them."""

    def __init__(self) -> None:
        self.cache = DiskCache.from_environment()
        self._loaded: dict[str, Loaded] = {}
        self._contents: dict[str, Any] = {}
        self._user_code: dict[tuple[str, ...], UserCode] = {}
        self._prepared: dict[str, Prepared] = {}
        self._identities: dict[str, Identity] = {}
        self._pretrainings: dict[str, StoredRun] = {}
        self._pretrained: dict[str, Pretrained] = {}
        self.stored_model: StoredModel | None = None

    def pretraining(self, config: dict[str, Any]) -> StoredRun | None:
        if (reference := config.get("pretrained")) is None:
            return None
        if (key := repr(reference)) not in self._pretrainings:
            self._pretrainings[key] = pretraining_run(reference)
        return self._pretrainings[key]

    def experiment(self, config: dict[str, Any]) -> Experiment:
        if SOURCE_KEY in config:
            if self.stored_model is None:
                raise InputError(f"Use: gaitexp evaluate {config[SOURCE_KEY]}")
            return replace(build_experiment(config), stored_model=self.stored_model)
        if (run := self.pretraining(config)) is None:
            return build_experiment(config)
        if run.run_id not in self._pretrained:
            self._pretrained = {run.run_id: load_pretrained(run, set(class_names(config)))}
        return replace(build_experiment(config), pretrained=self._pretrained[run.run_id])

    def identity(self, config: dict[str, Any]) -> Identity:
        config = {key: value for key, value in config.items() if key != "export"}
        if run := self.pretraining(config):
            config["pretrained"] = run.run_id
        if (key := digest(config, self.loaded(config).identity)) not in self._identities:
            tags = device_tags(config)
            self._identities[key] = Identity(digest(key, code_behind(config), tags), tags)
        return self._identities[key]

    def loaded(self, config: dict[str, Any]) -> Loaded:
        if (key := digest(config["dataset"])) not in self._loaded:
            self._loaded.clear()
            self._loaded[key] = self._load(config["dataset"])
        return self._loaded[key]

    def contents(self, config: dict[str, Any]) -> dict[str, Any]:
        """The hashes of the data set's `files` and of its `recordings`, by name."""
        self.loaded(config)
        return self._contents

    def user_code(self, config: dict[str, Any], config_dir: Path | None) -> UserCode:
        key = tuple(name for name in targets(config) if not name.startswith("gaitexp."))
        if key not in self._user_code:
            self._user_code[key] = UserCode.behind(key, config_dir)
        return self._user_code[key]

    def _load(self, node: dict[str, Any]) -> Loaded:
        dataset = build("dataset", node)
        if not (getattr(dataset, "cacheable", False) and self.cache.limit_bytes):
            return self._read(dataset, file_hashes(dataset))
        files = dataset.files()
        stamps = _stamps(files)
        hashes = {path: file_hash(path) for path in files}
        key = digest(node, code_behind(node), list(hashes.items()))
        if found := self.cache.get("recordings", key, note_only=True):
            summary: dict[str, Any] = {
                name: tuple(v) if isinstance(v, list) else v
                for name, v in found[0]["summary"].items()
            }
            is_cut = found[0].get("is_cut")
            segments = self._cached_segments(key) if is_cut else None
            if segments or not is_cut:
                _repeat(summary["notes"])
                self._contents = found[0]["contents"]
                read = partial(self._recordings, key, dataset, summary["identity"])
                if segments:
                    read = partial(_end_to_end, segments[0])
                return Loaded(read=read, segments=segments[0] if segments else None, **summary)
        loaded = self._read(dataset, hashes)
        # A file may have changed while it was read.
        if stamps == _stamps(dataset.files()):
            self._store(key, loaded)
        return loaded

    def _read(self, dataset: Any, hashes: dict[Path, str]) -> Loaded:
        loaded = load(dataset)
        self._contents = {
            "files": by_relative_name(dataset, hashes),
            "recordings": recording_hashes(loaded.recordings),
        }
        return loaded

    def _store(self, key: str, loaded: Loaded) -> None:
        note = {
            "summary": {name: getattr(loaded, name) for name in _SUMMARY},
            "contents": self._contents,
            "labels": [{name: getattr(r, name) for name in _LABELS} for r in loaded.recordings],
        }
        if loaded.segments:
            self._cache_segments(key, loaded.segments, ())
            self.cache.put("recordings", key, note | {"is_cut": True}, {})
            return
        arrays = {
            f"{name}{i}": getattr(r, name)
            for i, r in enumerate(loaded.recordings)
            for name in ("time_s", "values")
        }
        self.cache.put("recordings", key, note, arrays)

    def _recordings(self, key: str, dataset: Any, identity: str) -> list[Recording]:
        if found := self.cache.get("recordings", key):
            note, arrays = found
            return [
                _recording(labels, arrays[f"time_s{i}"], arrays[f"values{i}"])
                for i, labels in enumerate(note["labels"])
            ]
        loaded = load(dataset)
        if loaded.identity != identity:
            raise InputError("The data changed while gaitexp was running. Run the command again.")
        self._store(key, loaded)
        return loaded.recordings

    def prepared(self, experiment: Experiment, config: dict[str, Any]) -> Prepared:
        loaded, steps = self.loaded(config), config["preprocess"]
        early = experiment.steps[: -len(experiment.preprocess)]
        sensors = (
            [config["sensors"]] if experiment.by_sensor else loaded.uniform or config["sensors"]
        )
        key = digest(loaded.identity, early, steps, sensors, code_behind(steps))
        if key not in self._prepared:
            self._prepared.clear()
            self._prepared[key] = self._prepare(experiment, loaded, key)
        return replace(self._prepared[key], loaded=loaded)

    def _prepare(self, experiment: Experiment, loaded: Loaded, key: str) -> Prepared:
        if loaded.segments:
            return experiment.prepare(loaded)
        if found := self._cached_segments(key):
            _repeat(found[1])
            return Prepared(loaded, *found)
        prepared = experiment.prepare(loaded)
        self._cache_segments(key, prepared.segments, prepared.notes)
        return prepared

    def _cached_segments(self, key: str) -> tuple[Segments, tuple[str, ...]] | None:
        if not (found := self.cache.get("segments", key)):
            return None
        note, arrays = found
        segments = Segments(
            values=arrays.pop("values"),
            table=pd.DataFrame(arrays).rename(columns=lambda name: name.removeprefix(_COLUMN)),
            channels=tuple(note["channels"]),
            rate_hz=note["rate_hz"],
            placeholders=tuple(note["placeholders"]),
        )
        return segments, tuple(note["notes"])

    def _cache_segments(self, key: str, segments: Segments, notes: Sequence[str]) -> None:
        columns = {_COLUMN + name: np.array(own.tolist()) for name, own in segments.table.items()}
        note = {name: getattr(segments, name) for name in ("channels", "rate_hz", "placeholders")}
        self.cache.put(
            "segments", key, note | {"notes": notes}, {"values": segments.values, **columns}
        )

    def feature_cache(self, config: dict[str, Any]) -> FeatureCache:
        """For a job's stateless features."""
        if SOURCE_KEY in config:  # its features are no part of the config
            return computed

        def cached(
            compute: Callable[[np.ndarray], Sequence[np.ndarray]], values: np.ndarray
        ) -> Sequence[np.ndarray]:
            content = hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
            key = digest(
                content,
                values.shape,
                compute.__name__,
                config["features"],
                code_behind(config["features"]),
            )
            if found := self.cache.get("features", key):
                _repeat(found[0])
                return list(found[1].values())
            start_s = time.process_time()
            with collected_notes() as notes:
                arrays = compute(values)
            if (
                time.process_time() - start_s
                > _WORTHWHILE_S + sum(a.nbytes for a in arrays) / _READ_BYTES_S
            ):
                self.cache.put("features", key, notes, {f"a{i}": a for i, a in enumerate(arrays)})
            return arrays

        return cached

    remembering = alias("feature_cache")


@lru_cache(maxsize=1)
def stages_of(command_id: str) -> Stages:
    """Files may change between commands, so nothing in memory outlives one."""
    return Stages()


def _end_to_end(segments: Segments) -> list[Recording]:
    return [recording for _, recording in precut.end_to_end(segments)]


def _repeat(notes: Sequence[str]) -> None:
    for note in notes:
        log.warning("%s", note)


def _stamps(files: Sequence[Path]) -> list[tuple[Path, int, int]]:
    return [(path, (stat := path.stat()).st_size, stat.st_mtime_ns) for path in files]


def _recording(labels: dict[str, Any], time_s: np.ndarray, values: np.ndarray) -> Recording:
    typed: dict[str, Any] = {
        "channels": tuple(labels["channels"]),
        "gravity_removed": tuple(labels["gravity_removed"]),
        "events": tuple(Event(*event) for event in labels["events"]),
        "spans": tuple(Span(*span) for span in labels["spans"]),
    }
    return Recording(time_s=time_s, values=values, **labels | typed)
