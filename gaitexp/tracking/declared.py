"""What a run's task declared, as the run's tag `gaitexp.metrics`."""

import json
import sys
from collections.abc import Collection, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from gaitexp.core.metrics import Metric
from gaitexp.core.result import Result
from gaitexp.tracking.storable import storable_name

TAG = "gaitexp.metrics"


class Declared(NamedTuple):
    """`test_sets` has the strictest last. `numeric` columns hold numbers, whatever their names."""

    metrics: Sequence[Metric]
    test_sets: Sequence[str]
    numeric: Sequence[str] = ()

    @classmethod
    def of_result(cls, result: Result) -> "Declared":
        test_sets = (storable_name(str(name)).rpartition("/")[0] for name in result.scores)
        floats = (
            t.filter(["true", "predicted"]).select_dtypes(float) for t in result.tables.values()
        )
        metrics = [
            m if "*" in m.name else m._replace(name=storable_name(m.name)) for m in result.declared
        ]
        numeric = sorted({name for table in floats if len(table) for name in table})
        return cls(metrics, list(dict.fromkeys(test_sets)), numeric)

    def tag(self) -> dict[str, str]:
        return {TAG: json.dumps(self._asdict(), separators=(",", ":"), default=bool)}

    @classmethod
    def of_run(
        cls, tags: Mapping[str, str], params: Mapping[str, str], scores: Collection[str]
    ) -> "Declared":
        """For a run older than the tag, use its task's declarations, or else all built-in ones."""
        if TAG in tags:
            stored = json.loads(tags[TAG])
            return cls(**stored | {"metrics": [Metric(*each) for each in stored["metrics"]]})
        from gaitexp import evaluation

        built_in = [getattr(evaluation, name) for name in evaluation.__all__]
        tasks = [task] if getattr(task := task_class(params), "metrics", None) else built_in
        metrics = [metric for each in tasks for metric in getattr(each, "metrics", ())]
        is_regression = any(name.endswith("/mae") for name in scores)
        return cls(metrics, ["other_session"], ["true", "predicted"] * is_regression)


def task_class(params: Mapping[str, str]) -> Any:
    """A run's task, if its module is ours or is loaded. A stored name never imports other code."""
    module, _, name = params.get("task._target_", "").rpartition(".")
    if module == "gaitexp.evaluation":
        resolve_name(module)
    return getattr(sys.modules.get(module), name, None)
