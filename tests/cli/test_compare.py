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


def test_runs_whose_test_data_differ_are_refused(cli):
    assert cli(*ONCE).status == 0
    for change, statuses in {
        "dataset.seed=1": {"--same-recordings": 2},
        "protocol=time_blocks": {"": 2},
        "preprocess.segment.window_s=3": {"": 2, "--same-recordings": 0},
        "seed=1": {"": 0, "--metric same_session/accuracy --same-recordings": 2},
    }.items():
        assert cli(*ONCE, change).status == 0
        for flags, status in statuses.items():
            done = cli("compare", ids()[0], ids()[-1], *flags.split())
            assert (done.status, "test data" in done.err) == (status, bool(status)), (change, flags)


def test_differences_are_pooled_over_data_sets_in_any_order(cli):
    assert cli(*ONCE, "-m", "dataset.seed=0,1", "features=statistical,means").status == 0
    a1, b1, a2, b2 = ids()
    assert "add --pool" in cli("compare", a1, b1, a2, b2).err
    done = cli("compare", a1, b1, b2, a2, "--pool", "--output", "all")
    assert "pooled over 2 data sets" in done.out, done.err
    alone = []
    for pair in ((a1, b1), (a2, b2)):
        cli("compare", *pair, "--output", "one")
        alone.append(pd.read_csv("one/pairs.csv")["difference"].item())
    pairs = pd.read_csv("all/pairs.csv")
    np.testing.assert_allclose(pairs["difference"], [*alone, np.mean(alone)])
    assert list(pairs["subjects"]) == [6, 6, 12]
    done = cli("compare", a1, b1, a2, "--pool")
    assert (done.status, "one run of each method on each data set" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("job", "methods", "metric", "other_test"),
    [
        ("gong2014_events", "model=swing_anchored,threshold_peaks", "event_f1", "task.tolerance_s"),
        ("gong2014_aca", "model.n_clusters=2,3", "accuracy", "dataset.duration_s"),
    ],
)
def test_events_and_clusters_are_compared_by_subject(cli, job, methods, metric, other_test):
    base = ["run", "-m", f"experiment={job}", "dataset=synthetic", "dataset.like=uva_bsn"]
    base += ["dataset.n_subjects=3", "dataset.duration_s=30"]
    assert cli(*base, methods).status == 0
    done = cli("compare", *ids(), "--output", "out")
    assert f"test/{metric}, paired over 3 subjects" in done.out, done.err
    scores = pd.read_csv("out/subjects.csv")
    for run in job_runs():
        low, mean, high = (
            run.data.metrics[f"test/{metric}{end}"] for end in ("_people_low", "", "_people_high")
        )
        assert scores[run.info.run_id].mean() == pytest.approx(mean, abs=0.03)
        assert low <= mean <= high > low
    base = [each for each in base if not each.startswith(other_test)]
    assert cli(*base, methods.split(",")[0], f"{other_test}=35").status == 0
    assert "test data" in cli("compare", ids()[0], ids()[2]).err


def test_equal_runs_show_no_interval(cli):
    assert cli(*ONCE, "-m", "seed=0,1", "protocol.within=null").status == 0
    assert "none: all alike" in cli("compare", *ids()).out
