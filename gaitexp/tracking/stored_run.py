"""A run's parameters, tags and metrics, whether or not they have reached the store."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mlflow.entities import Run

from gaitexp.core.errors import InputError
from gaitexp.core.metrics import headline_of, metric_of
from gaitexp.core.result import FIELDS, Estimate
from gaitexp.tracking.declared import Declared
from gaitexp.tracking.location import redacted
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.results import interval_keys
from gaitexp.tracking.storable import LONGEST_VALUE, storable_name, storable_text

# The layout of a run's tags, metrics and artifacts, described in docs/tracking.md.
RUN_FORMAT = 1
_LONGEST_RUN_NAME = 250
# The leakage audit's metrics. Any other name that starts with leak_ is a task's score.
_LEAK = re.compile("(.*)/leak_(overlap|copy|recording|session|subject|pretrained)")


def is_newer(run: Run) -> bool:
    version = run.data.tags.get("gaitexp.format", str(RUN_FORMAT))
    return not version.isdecimal() or int(version) > RUN_FORMAT


@dataclass(frozen=True)
class StoredRun:
    """A run that the store lacks has no id: `waiting` says why, and `folder` has its files."""

    run_id: str
    name: str
    params: Mapping[str, str]
    tags: Mapping[str, str]
    metrics: Mapping[str, float]
    experiment_id: str = ""
    start_ms: int = 0
    waiting: str = ""
    folder: Path | None = None

    @classmethod
    def of(cls, run: Run) -> "StoredRun":
        if is_newer(run):
            raise InputError(f"Run {run.info.run_id} is from a newer gaitexp. Upgrade to read it.")
        return cls(
            run.info.run_id,
            run.info.run_name or "",
            run.data.params,
            run.data.tags,
            run.data.metrics,
            run.info.experiment_id,
            run.info.start_time,
        )

    @classmethod
    def of_record(cls, record: Record) -> "StoredRun":
        """Return the run as it will be read back from the store."""
        return cls(
            record.run_id or "",
            storable_text(record.name, _LONGEST_RUN_NAME),
            {storable_name(key): storable_text(text) for key, text in record.params.items()},
            {storable_name(key): storable_text(text) for key, text in _tags(record).items()},
            {storable_name(name): float(value) for name, value, _ in record.metrics},
            start_ms=record.start_ms,
        )

    @property
    def record_id(self) -> str:
        return self.tags.get("gaitexp.record", self.run_id)

    @property
    def data_kind(self) -> str:
        return self.tags.get("gaitexp.data", "")

    @property
    def notes(self) -> list[str]:
        return json.loads(self.tags.get("gaitexp.notes", "[]"))

    @property
    def scores(self) -> list[str]:
        """The metrics that are means on a test set, the strictest test set's last."""
        names = [n for n in self.metrics if not (n.startswith("curve/") or _LEAK.fullmatch(n))]
        means = set(names) - interval_keys(names)
        order = {name: at for at, name in enumerate(self.declared.test_sets)}
        return sorted(means, key=lambda name: (order.get(name.rpartition("/")[0], -1), name))

    @cached_property
    def declared(self) -> Declared:
        return Declared.of_run(self.tags, self.params, self.metrics)

    @property
    def headline(self) -> list[str]:
        """The scores that its task puts first. The last of them ranks runs."""
        return headline_of(self.scores, self.declared.metrics)

    def higher_is_better(self, score: str) -> bool | None:
        metric = metric_of(storable_name(score), self.declared.metrics)
        return metric.higher_is_better if metric else None

    @property
    def audit(self) -> dict[str, dict[str, float]]:
        """For each test set, the shares of its segments that leak, by kind."""
        shares: dict[str, dict[str, float]] = {}
        for name, value in self.metrics.items():
            if found := _LEAK.fullmatch(name):
                shares.setdefault(found[1], {})[found[2]] = value
        return shares

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {name: found for name in self.scores if (found := self.estimate(name))}

    def estimate(self, metric: str) -> Estimate | None:
        if (metric := storable_name(metric)) not in self.metrics:
            return None
        low, high, *people = (self.metrics.get(f"{metric}_{end}") for end in FIELDS[1:])
        # In an older run, those keys may belong to a group of subjects named "people".
        people = [] if f"{metric}_people" in self.metrics else people
        found = Estimate(self.metrics[metric], low, high).over_people(*people)
        return found.directed(metric_of(metric, self.declared.metrics))


def _tags(record: Record) -> dict[str, str]:
    tags = {"gaitexp.format": str(RUN_FORMAT), "gaitexp.record": record.record_id, **record.tags}
    return tags | ({"gaitexp.notes": _notes_tag(record.notes)} if record.notes else {})


def _notes_tag(notes: Collection[str]) -> str:
    """As many notes as a tag holds; notes.txt has them all."""
    kept = [storable_text(redacted(note), 1000) for note in notes]
    shown = kept
    while len(json.dumps(shown, ensure_ascii=False)) > LONGEST_VALUE:
        kept = kept[:-1]
        shown = [*kept, f"{len(notes) - len(kept)} more in the run's notes.txt."]
    return json.dumps(shown, ensure_ascii=False)
