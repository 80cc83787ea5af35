"""From overrides to jobs."""

import pytest

import gaitexp as gx
from gaitexp.config.build import build
from gaitexp.config.composer import Composer
from gaitexp.config.plan import make_plan
from gaitexp.tracking.tracker import Tracker
from tests.helpers import QUICK
from tests.reading.samples import write


def test_a_sweep_is_planned_without_data_but_for_its_sensors():
    plan = make_plan(Composer(), ["seed=0,1", "sensors=pairs"], True, lambda job: ["a", "007", "b"])
    found = [(job.config["seed"], job.config["sensors"]) for job in plan.jobs]
    assert found == [(seed, pair) for seed in (0, 1) for pair in ("a+007", "a+b", "007+b")]


@pytest.mark.parametrize(
    ("overrides", "key", "kept"),
    [
        (["experiment=robust", "task=regression"], "pool_s", False),
        (["experiment=robust", "task=verification"], "pool_s", True),
        (["experiment=bichave2018", "task=clustering"], "target", False),
        (["experiment=bichave2018", "task=separability"], "target", True),
    ],
)
def test_an_experiments_key_is_left_out_where_the_chosen_task_lacks_it(
    overrides, key, kept, caplog
):
    job = Composer().job(overrides)
    assert (key in job.config["task"], f"task.{key}" not in caplog.text) == (kept, kept)
    build("task", job.config["task"])
    assert Composer()._composed(job.overrides).config == job.config, "as a launcher composes it"


@pytest.mark.parametrize(
    "overrides",
    [
        ["experiment=robust", "task=regression", "task.pool_s=[2]"],
        ["experiment=typo", "task=classification"],
    ],
)
def test_a_key_that_was_typed_or_mistyped_is_never_left_out(overrides):
    write("# @package _global_\ntask: {pool_sec: [2]}", "mine/experiment/typo.yaml")
    with pytest.raises(gx.InputError, match=r"Unknown key task\.pool_s"):
        build("task", Composer("mine").job(overrides).config["task"])


def test_text_that_looks_like_a_key_of_hydra_is_text():
    node = {"_target_": "gaitexp.evaluation.Clustering", "names": {"1": "'_partial_': x"}}
    assert build("task", node).names == node["names"]
    node = {"_target_": "gaitexp.evaluation.Clustering", "_partial_": True, "reach_s": 2}
    assert build("task", node)().reach_s == 2


def test_a_sweeps_frame_keeps_the_types_of_its_keys(cli):
    frame = gx.sweep(*QUICK, grid={"standardise": [True, False], "noise.variance_db": [None]})
    frame = frame.to_frame()
    assert (frame["standardise"].dtype, list(frame["standardise"])) == (bool, [True, False])
    assert frame["noise.variance_db"].isna().all()


def test_a_store_that_goes_away_after_the_scores_costs_only_a_hint(cli, monkeypatch):
    def away(*_):
        raise ConnectionError("gone")

    monkeypatch.setattr(Tracker, "files", away)
    done = cli("run", *QUICK)
    assert (done.status, "test/accuracy" in done.out, "predict" in done.out) == (0, True, False)
