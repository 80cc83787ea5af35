import numpy as np
import pandas as pd
import pytest

from tests.helpers import all_runs, artifact, job_runs

BASE = ["run", "dataset.n_subjects=6", "dataset.duration_s=25", "protocol=cross_session"]
ONCE = [*BASE, "protocol.repeats=1", "model=knn", "save_model=false"]


def ids():
    return [run.info.run_id for run in job_runs()]


def test_pairs_are_differences_of_each_subjects_accuracy(cli):
    assert cli(*BASE, "-m", "model=knn", "features=statistical,magnitude,means").status == 0
    done = cli("compare", *ids(), "--output", "out")
    assert done.status == 0, done.err
    assert "other_session/accuracy, paired over 6 subjects" in done.out
    by_run = {}
    for run in job_runs():
        lines = pd.read_csv(artifact(run, "predictions.csv")).query("test_set == 'other_session'")
        by_run[run.info.run_id] = (
            (lines["true"] == lines["predicted"]).groupby(lines["true"]).mean()
        )
    pairs = pd.read_csv("out/pairs.csv")
    expected = [(by_run[pair.run] - by_run[pair.against]).mean() for pair in pairs.itertuples()]
    np.testing.assert_allclose(pairs["difference"], expected)
    assert len(pairs) == 3
    assert pairs.eval("low <= difference <= high and p <= p_holm").all()
    assert open("out/comparison.png", "rb").read(4) == b"\x89PNG"  # noqa: SIM115

    cli(
        "compare", *ids(), "--against-first", "--metric", "same_session/accuracy", "--output", "out"
    )
    assert list(pd.read_csv("out/pairs.csv")["against"]) == [ids()[0]] * 2
    for arguments, words in (
        ([ids()[0]], "from 2 to 26 runs"),
        ([ids()[0], ids()[0]], "each of them once"),
        ([ids()[0], all_runs()[0].info.run_id], "not a sweep's parent"),
        ([*ids(), "--metric", "f1"], "other_session/accuracy"),
    ):
        done = cli("compare", *arguments)
        assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("change", "flags", "status"),
    [
        ("dataset.seed=1", "--same-recordings", 2),
        ("protocol=time_blocks", "", 2),
        ("preprocess.segment.window_s=3", "", 2),
        ("preprocess.segment.window_s=3", "--same-recordings", 0),
        ("seed=1", "", 0),
        ("seed=1", "--metric same_session/accuracy --same-recordings", 2),
    ],
)
def test_runs_whose_test_data_differ_are_refused(cli, change, flags, status):
    assert (cli(*ONCE).status, cli(*ONCE, change).status) == (0, 0)
    done = cli("compare", *ids(), *flags.split())
    assert (done.status, "test data" in done.err) == (status, bool(status)), done.err
