"""Finished runs, whether just computed or found in the store."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import pandas as pd
from matplotlib.figure import Figure

from gaitexp.api.models import Model, Source, newest_with_model
from gaitexp.config.commands import keys_in
from gaitexp.config.composer import importable
from gaitexp.config.objects import class_names
from gaitexp.config.overrides import key_of
from gaitexp.core import notebook
from gaitexp.core.errors import InputError, unknown_name
from gaitexp.core.figure import drawn, picture, png
from gaitexp.core.result import metrics_frame, metrics_in_short
from gaitexp.core.spreadsheet import TABLE_SUFFIXES, read_table
from gaitexp.engine.console import messages_shown
from gaitexp.engine.pretrained import is_pretraining
from gaitexp.reports.comparison.same_tests import same_set_up
from gaitexp.reports.run_plots import plots_of
from gaitexp.reports.sweep_summary import summary_frame, summary_plot
from gaitexp.reports.tables import summary
from gaitexp.reports.tables.summary import Rows, main_scores, summary_notes
from gaitexp.reports.tables.terminal import short_id
from gaitexp.tracking.declared import task_class
from gaitexp.tracking.saved_model import SAVED_HERE
from gaitexp.tracking.storable import storable_name
from gaitexp.tracking.store import FINISHED_JOBS, StoredRun
from gaitexp.tracking.tracker import STORE_ERRORS, Tracker, open_tracker

if TYPE_CHECKING:
    from gaitexp.engine.sweep import Sweep


class _Tables(Mapping[str, pd.DataFrame]):
    """A run's tables, each read when it is asked for."""

    def __init__(self, tracker: Tracker, run: StoredRun) -> None:
        self._tracker, self._run = tracker, run
        files = (name for name in tracker.files(run) if name.endswith(TABLE_SUFFIXES))
        self._names = {name.rpartition(".")[0]: name for name in files}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            raise KeyError(str(unknown_name("table", name, self._names)))
        with self._tracker.artifact(self._run, self._names[name]) as path:
            return read_table(path, self._run.declared.numeric)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self._names)}>"


class Run:
    """A finished job, from `run` or `load_run`: its scores, its tables and its model.

    Attributes:
        name: Its name in the store, made of its overrides.
        metrics: By name, each score's mean (`value`), its 95% intervals, and `higher_is_better`.
        params: Every config key, with its value as text.
        data: The kind of data: `original`, `open`, `synthetic` or `user`.
        notes: Its warnings.
        tags: Its MLflow tags, such as the libraries' versions.
        fingerprint: A hash of the job's config, data, code and device.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, model="knn")
        >>> walk, _ = gaitexp.datasets.Synthetic(n_subjects=1, duration_s=20).load()
        >>> set(done.predict(walk)["whole"]) == {walk.subject}
        True
    """

    def __init__(self, tracker: Tracker, stored: StoredRun, trust: Collection[str] = ()) -> None:
        self._tracker, self._stored, self._trust = tracker, stored, trust
        self._is_latest = False
        self.name, self.data, self.notes = stored.name, stored.data_kind, stored.notes
        self.params, self.tags = dict(stored.params), dict(stored.tags)
        self.fingerprint = stored.tags.get("gaitexp.fingerprint")
        self.metrics = stored.estimates

    def _current(self) -> StoredRun:
        self._stored = self._tracker.current(self._stored)
        return self._stored

    @property
    def id(self) -> str | None:
        """Return its id in the store, or None until it is stored. All else works without one."""
        return self._current().run_id or None

    @cached_property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Return its DataFrames by name, such as `predictions`, `per_subject` and `audit`."""
        return _Tables(self._tracker, self._stored)

    @cached_property
    def model(self) -> Model:
        """Return the saved model, whose `predictor.pipeline` is the fitted pipeline."""
        run = newest_with_model(self._tracker, self._stored) if self._is_latest else self._stored
        return Model(self._tracker, run, self._trust)

    def predict(
        self,
        *sources: Source,
        unknown: bool = False,
        threshold: float | None = None,
        false_accept: float | None = None,
        gallery: str | Path | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Return a row for each window of these recordings, with the recording's label in `whole`.

        Give files of several sensors as a dict from sensor to file. With `unknown`, a `threshold`
        or anyone enrolled, an impostor is labelled "unknown". `false_accept` is the false accept
        rate to aim at, over impostors' windows. `reading` is as for `read`. A window with a
        `remark` has no movement or is unlike the training data, and does not count in `whole`.
        """
        found = self.model.label(sources, unknown, threshold, gallery, reading, false_accept)
        return Model.frame(found)

    def enrol(
        self, name: str, *sources: Source, gallery: str | Path | None = None, **reading: Any
    ) -> str:
        """Add these walks to the person's template, with no training. Return a status message."""
        return self.model.enrol(name, sources, gallery, reading)

    def forget(self, name: str, gallery: str | Path | None = None) -> str:
        """Remove an enrolled person from the gallery, and return a status message."""
        return self.model.forget(name, gallery)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each metric: its mean and 95% intervals."""
        return metrics_frame(self.metrics)

    def plot(self) -> Figure:
        """Return its task's first plot, such as a confusion matrix, or else one of the scores."""
        if task := task_class(self.params):
            for draw in plots_of(self.tables, self.name, summary_notes(self._rows), task).values():
                return drawn(draw)
        for name in self._tracker.files(self._stored):
            if name.endswith(".png"):  # the task's code is not loaded
                with self._tracker.artifact(self._stored, name) as path:
                    return picture(path)
        return Runs([self]).plot()

    @property
    def _rows(self) -> Rows:
        return [(self.name, self._stored)]

    def __repr__(self) -> str:
        where, shown = (
            self._stored.run_id[:8] or self._stored.waiting,
            summary.printed(self._stored),
        )
        return f"<Run {where} on {self.data} data: {metrics_in_short(shown)}>"

    def _repr_html_(self) -> str:
        plot = png_if_readable(self.plot) if self.metrics else None
        title = f"Run {self._stored.run_id or self._stored.waiting}: {self.name}"
        return notebook.page(title, *summary.run_grid(self._stored), plot)


def png_if_readable(plot: Callable[[], Figure]) -> bytes | None:
    """Return the plot as PNG, or None if the store that holds its data cannot be read."""
    with suppress(*STORE_ERRORS):
        return png(plot())
    return None


class Failure(NamedTuple):
    """A job that failed. Its run, if it has one, holds the traceback."""

    name: str
    error: str
    id: str | None


class Runs(Sequence[Run]):
    """A list of finished runs, from `sweep` or `list_runs`, with a table and a plot of them all.

    A sweep's runs are in the order of their jobs.

    Attributes:
        failed: The jobs that did not finish, each with its `name`, `error` and `id`.
        complete: False if a job failed, the store refused a run, or a file could not be written.
        link: The address of a sweep's table in the MLflow UI, or None.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> runs = gaitexp.sweep(small, grid={"model": ["knn", "svm"]})
        >>> runs.to_frame()["model"].tolist(), runs.complete
        (['knn', 'svm'], True)
    """

    def __init__(
        self,
        runs: Sequence[Run],
        keys: Sequence[str] = (),
        rows: Rows | None = None,
        failed: Sequence[Failure] = (),
        complete: bool = True,
    ) -> None:
        self._runs, self._keys = list(runs), list(keys)
        self._rows = [(run.name, run._stored) for run in runs] if rows is None else rows
        self.failed, self.complete = list(failed), complete
        self.link: str | None = None

    @classmethod
    def of_sweep(cls, sweep: "Sweep", keys: Sequence[str] = ()) -> "Runs":
        """Return a sweep's runs, with `keys` as columns besides the swept ones."""
        # The user has just run these classes, so their model may use them.
        trust = {name for job in sweep.jobs for name in class_names(job.config)} | SAVED_HERE
        runs = cls(
            [Run(sweep.tracker, run, trust) for run in sweep.runs() if run],
            list(dict.fromkeys([*(storable_name(key_of(k)) for k in keys), *sweep.swept_keys])),
            sweep.rows(),
            [Failure(each.name, each.error, each.run_id) for each in sweep.outcomes if each.error],
            complete=not sweep.exit_status(),
        )
        runs.link = sweep.link
        return runs

    @classmethod
    def joined(cls, parts: Sequence["Runs"]) -> "Runs":
        """Return the runs and failures of several sweeps as one."""
        runs = cls(
            [run for part in parts for run in part],
            list(dict.fromkeys(key for part in parts for key in part._keys)),
            [row for part in parts for row in part._rows],
            [failure for part in parts for failure in part.failed],
            all(part.complete for part in parts),
        )
        runs.link = parts[0].link if len(parts) == 1 else None
        return runs

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> "Runs": ...
    def __getitem__(self, index: int | slice) -> "Run | Runs":
        chosen = self._runs[index]
        return Runs(chosen, self._keys) if isinstance(chosen, list) else chosen

    def __len__(self) -> int:
        return len(self._runs)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each run: its name, swept keys, metrics, kind of data and id."""
        return summary_frame(self._rows, self._keys)

    def plot(self) -> Figure:
        """Return a plot of the headline metrics against the swept keys."""
        if not main_scores(self._rows):
            raise InputError("There is no score to plot: no job has finished.")
        return drawn(lambda: summary_plot(self._title, self._rows, self._keys))

    def next_steps(self) -> list[str]:
        """Return suggested next commands, each with its purpose."""
        steps = ["gaitexp ui, to see every score and plot"]
        best = summary.ranked(self._rows)[:2]
        with suppress(*STORE_ERRORS):  # a hint must not fail a finished command
            if len(self) == 1 and (run := self[0]._stored).run_id:
                if "model" in self[0]._tracker.files(run) and not is_pretraining(run):
                    command = f"gaitexp predict {short_id(run.run_id)} FILE"
                    steps.append(f"{command}, to label a new recording")
            elif sum(bool(run.run_id) for run in best) == 2 and same_set_up(*best):
                people = Run(self[0]._tracker, best[0]).tables.get("per_subject", ())
                if len(people) > 2:
                    ids = " ".join(short_id(run.run_id) for run in best)
                    steps.insert(0, f"gaitexp compare {ids}, to test whether the best two differ")
        return steps

    @property
    def _title(self) -> str:
        return f"{len(self)} finished run(s)" + f", {len(self.failed)} failed" * bool(self.failed)

    def __repr__(self) -> str:
        return f"<Runs: {self._title}>"

    def __str__(self) -> str:
        return summary.summary_text(self._rows)

    def _repr_html_(self) -> str:
        failures = [f"{each.name} failed: {each.error}" for each in self.failed]
        notes = [*summary.best_notes(self._rows), *failures, *summary_notes(self._rows)]
        plot = png(self.plot()) if main_scores(self._rows) else None
        return notebook.page(self._title, summary.summary_grid(self._rows), notes, plot)


@messages_shown()
def load_run(
    reference: str = "latest", *, trust: Collection[str] = (), config_dir: str | Path | None = None
) -> Run:
    """Return a stored `Run`, to read its scores or to use its model.

    Args:
        reference: Its id, a prefix of the id, its name, or `"latest"`. If the latest is a sweep's
            job that stored no model, `predict` uses the newest stored one.
        trust: Your own classes that its model may use, as in `["my_module.MyClass"]`.
        config_dir: Where the code of those classes is.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, model="knn")
        >>> load_run(done.id).metrics == done.metrics
        True
    """
    if not isinstance(reference, str):
        raise InputError(f"Name the run by its id or name, as text, and not by {reference!r}.")
    importable(Path(config_dir).expanduser().resolve() if config_dir else None)
    tracker = open_tracker()
    run = Run(tracker, tracker.store.find(reference), [trust] if isinstance(trust, str) else trust)
    run._is_latest = reference == "latest"
    return run


@messages_shown()
def list_runs(experiment: str | None = None, *, limit: int | None = None) -> Runs:
    """Return the store's finished jobs as `Runs`, the newest first.

    Args:
        experiment: Only those of this MLflow experiment.
        limit: At most this many.

    Example:
        >>> import gaitexp
        >>> small = {"dataset.n_subjects": 3, "dataset.duration_s": 20, "protocol.repeats": 1}
        >>> done = gaitexp.run(small, model="knn")
        >>> list_runs(limit=1)[0].id == done.id
        True
    """
    if limit is not None and not (isinstance(limit, int) and limit >= 0):
        raise InputError(f"limit={limit!r} is not valid. Give a whole number from 0.")
    tracker = open_tracker()
    known = tracker.store.experiments()
    if experiment is not None and experiment not in known:
        raise unknown_name("MLflow experiment", experiment, known)
    found = list(islice(tracker.store.search(FINISHED_JOBS, known.get(experiment or "")), limit))
    overridden = dict.fromkeys(key for run in found for key in _override_keys(run))
    keys = [key for key in overridden if len({run.params.get(key) for run in found}) > 1]
    return Runs([Run(tracker, run) for run in found], keys)


def _override_keys(run: StoredRun) -> list[str]:
    return list(map(storable_name, keys_in(run.tags.get("gaitexp.command", ""))))
