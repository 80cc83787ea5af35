"""A user's scores and tables are not mistaken for the built-in ones that have similar names."""

import pandas as pd

from gaitexp import Result
from gaitexp.evaluation.audits.leakage import SHARES
from gaitexp.tracking.results import metric_points
from gaitexp.tracking.stored_run import StoredRun

SCORES = pd.DataFrame({"test/leak_rate": [0.5]})


def test_only_the_audits_shares_are_no_scores():
    shares = dict.fromkeys([*SHARES, "pretrained"], 0.25)
    metrics = {f"test/leak_{kind}": share for kind, share in shares.items()}
    run = StoredRun("id", "name", {}, {}, metrics | {"test/leak_rate": 0.5})
    assert (run.scores, run.audit) == (["test/leak_rate"], {"test": shares})


def test_tables_of_another_layout_give_no_metrics():
    table = pd.DataFrame({"repeat": [0], "step": [1], "loss": [0.3]})
    result = Result(scores=SCORES, tables={"audit": table, "learning_curves": table})
    assert list(metric_points(result)) == [("test/leak_rate", 0.5, 0)]


def test_a_learning_curve_is_the_numbers_of_the_first_repeat():
    curves = pd.DataFrame({"repeat": [0, 0, 1], "epoch": [0, 1, 0], "loss": [3, 2, 1], "by": "sgd"})
    _, *points = metric_points(Result(scores=SCORES, tables={"learning_curves": curves}))
    assert points == [("curve/loss", 3, 0), ("curve/loss", 2, 1)]
