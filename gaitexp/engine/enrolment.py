"""The people that a user adds to a stored model. The run itself is never changed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from filelock import FileLock

from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.folders import home_folder
from gaitexp.core.labels import listed
from gaitexp.core.recording import Recording
from gaitexp.core.segments import Segments
from gaitexp.evaluation.biometrics.gallery import UNKNOWN, Gallery
from gaitexp.experiment.predictor import Predictor
from gaitexp.reports.tables.markup import one_line
from gaitexp.tracking.galleries import read_gallery, write_gallery

log = logging.getLogger(__name__)
_FEW_SEGMENTS = 10


class Enrolment:
    def __init__(
        self, run_id: str, predictor: Predictor, path: Path | None, home: Path | None = None
    ) -> None:
        self.home = home or home_folder()
        self.run_id, self.stored, self.named = run_id, predictor, path is not None
        self.path = path.expanduser() if path else self.home / "galleries" / f"{run_id}.json"

    def _trained(self) -> Gallery:
        if self.stored.target != "subject":
            raise InputError(
                f"This model tells the {self.stored.target}, and knows no people. Train one with "
                "task.target=subject, such as experiment=robust."
            )
        if self.stored.gallery is None:
            raise InputError(
                "This model was stored without its people's templates. Train it again to enrol "
                "people or to answer 'unknown'."
            )
        return self.stored.gallery

    def _enrolled(self) -> Gallery:
        return read_gallery(self.path, self.run_id) or Gallery(self._trained().centre)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.home / "galleries.lock"):
            yield

    def _walking(self, recording: Recording) -> Segments:
        cut = self.stored.segments(recording)
        return cut.take(np.flatnonzero(self.stored.remarks(recording, cut) == ""))

    def enrol(self, name: str, recordings: Sequence[Recording]) -> str:
        if name.strip().lower() in ("", UNKNOWN) or name in self._trained().names:
            raise InputError(
                f"The name '{name}' is empty, reserved, or that of a person the model was trained "
                "on. Choose another."
            )
        new = np.concatenate([self.stored.embed(self._walking(each)) for each in recordings])
        with self._alone():
            gallery = self._enrolled().enrolling(new, np.full(len(new), name))
            write_gallery(gallery, self.path, self.run_id)
        total = gallery.templates[name].segments
        if total < _FEW_SEGMENTS:
            log.warning("So few windows make a poor template. Enrol more walking under that name.")
        return one_line(f"Enrolled {name} from {len(new)} windows ({total} in all), in {self.path}")

    def forget(self, name: str) -> str:
        with self._alone():
            gallery = self._enrolled()
            if not gallery.names:
                raise InputError(f"Nobody is enrolled in {self.path}. Check the run and --gallery.")
            if name not in gallery.names:
                raise unknown_name("enrolled person", name, gallery.names)
            write_gallery(gallery.without(name), self.path, self.run_id)
        return one_line(f"Removed {name} from {self.path}")

    def predictor(self, open_set: bool) -> Predictor:
        """The model as it was stored, unless people are enrolled or `open_set` is asked for."""
        enrolled = read_gallery(self.path, self.run_id)
        if enrolled is None and self.named:
            raise InputError(f"There is no gallery {self.path}. Check the path, or --enrol first.")
        templates = enrolled.templates if enrolled else {}
        if not (open_set or templates):
            return self.stored
        if templates:
            log.info("Enrolled beside the people of the training: %s", listed(templates))
        gallery = self._trained()
        gallery = replace(gallery, templates={**gallery.templates, **templates})
        return replace(self.stored, gallery=gallery, open_set=True)
