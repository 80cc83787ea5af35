import pandas as pd
import pytest
from matplotlib.figure import Figure

from gaitexp.evaluation.audits.leakage import SHARES
from gaitexp.reports.run_plots import plots_of
from gaitexp.reports.tables.paper import TableSpec
from gaitexp.reports.tables.table import fill
from gaitexp.tracking.store import StoredRun


def leakage_notes(metric, **shares):
    """Of a table of one run, which scores `metric` and has these shares of `<set>_<kind>`."""
    test_sets = {name.partition("_")[0] for name in shares}
    audit = {f"{s}/leak_{k}": shares.get(f"{s}_{k}", 0.0) for s in test_sets for k in SHARES}
    run = StoredRun("1", "", {}, {"gaitexp.data": "user"}, {metric: 0.5, **audit})
    spec = TableSpec(title="", row_label="", metric=metric, columns={"score": {}})
    notes = fill(spec, "", dict.fromkeys(spec.cells("original"), run), None, []).notes
    return [note.partition(" of the segments")[0] for note in notes if note.startswith("Leakage")]


@pytest.mark.parametrize("metric", ["test/rmse", "unseen/rmse", "rmse"])
def test_a_table_warns_of_leakage_whatever_the_test_set_is_called(metric):
    name = metric.rpartition("/")[0] or "test"
    assert leakage_notes(metric, **{f"{name}_overlap": 0.25}) == [f"Leakage: in '{name}', 25%"]


def test_an_audit_row_with_no_scores_does_not_count_as_a_test_set_free_of_leakage():
    found = leakage_notes("test/eer", test_recording=1.0, embedding_recording=0.0)
    assert found == ["Leakage: in 'test', 100%"]


def test_with_no_task_the_predictions_choose_the_plot_and_no_metrics_name():
    lines = pd.DataFrame({"repeat": 0, "test_set": "test", "subject": ["1", "2"]})
    numbers = {"predictions": lines.assign(true=[1.0, 2.0], predicted=[1.5, 2.5])}
    (draw,) = plots_of(numbers, "", []).values()
    assert isinstance(draw(), Figure)
    classes = {"predictions": lines.assign(true="a", predicted="b"), "confusion": lines}
    assert list(plots_of(classes | {"per_subject": lines.assign(mae=0.0)}, "", [])) == ["confusion"]
