import pandas as pd
import pytest

import gaitexp as gx
from gaitexp.datasets import Synthetic
from tests.helpers import job_runs, write_walk

SHORT = {"duration_s": 20, "idle_fraction": 0, "n_subjects": 4}
SMALL_MODEL = "model.n_correlations=100"
PRETRAIN = [
    "synthetic",
    SMALL_MODEL,
    *(f"dataset.parts.synthetic.{k}={v}" for k, v in SHORT.items()),
]
ROBUST = [
    "experiment=robust",
    "model=whitened_neighbours",
    "protocol.repeats=1",
    "task.pool_s=null",
]
SIMULATED = ["dataset=synthetic", *(f"dataset.{key}={value}" for key, value in SHORT.items())]


def test_the_audit_knows_who_was_in_the_pretraining(cli):
    done = cli("pretrain", *PRETRAIN, "dataset.parts.synthetic.n_subjects=2")
    assert "Pretrained on 2 people" in done.out, done.err
    start = gx.load_run()
    assert (start.data, list(start.tables["people"]["sessions"])) == ("synthetic", [2, 2])
    assert f"pretrained={start.id}" in done.out
    assert "is a pretraining" in cli("predict", "latest", str(write_walk())).err

    strangers = gx.run(*ROBUST, SMALL_MODEL, *SIMULATED, "dataset.seed=1", pretrained=start.id)
    assert list(strangers.tables["audit"]["leak_pretrained"]) == [0, 0]
    assert not [note for note in strangers.notes if "pretrained" in note]
    later = [each for each in Synthetic(**SHORT, seed=1).load() if each.subject == "3"]
    assert set(gx.load_run(strangers.id).predict(later)["whole"]) == {"3"}

    renamed = [
        gx.Recording(**{**vars(each), "subject": f"p{each.subject}"})
        for each in Synthetic(**SHORT).load()
    ]
    for data in ([*SIMULATED, "dataset.duration_s=25"], [{"dataset": renamed}]):
        run = gx.run(*ROBUST, SMALL_MODEL, *data, pretrained="latest")
        later = run.tables["predictions"].query("test_set == 'other_session'")
        seen = later["subject"].str[-1].isin(["1", "2"]).mean()
        assert run.tables["audit"]["leak_pretrained"].iloc[1] == pytest.approx(seen)
        assert any("whom the pretrained model has seen" in note for note in run.notes)
        assert run.tags["gaitexp.pretrained"] == start.id


def test_a_job_is_reused_only_with_the_same_pretraining(cli):
    sweep = ["run", "-m", *ROBUST, SMALL_MODEL, *SIMULATED, "pretrained=latest", "augment=none"]
    assert "names no pretraining" in cli(*sweep).err
    for seed in (1, 2):
        assert cli("pretrain", *PRETRAIN, f"dataset.parts.synthetic.seed={seed}").status == 0
        assert (cli(*sweep).status, cli(*sweep).status) == (0, 0)
    tasks = pd.Series([run.data.params["task"] for run in job_runs()])
    assert tasks.value_counts().to_dict() == {"pretraining": 2, "classification": 2}

    for change, words in (
        ("model=minirocket", "cannot start from"),
        ("model=robust_ensemble", "cannot start from"),
        ("features=gravity", "Use the same features"),
        ("preprocess.segment.window_s=3", "Use the same preprocessing"),
        (f"pretrained={gx.load_run().id}", "names no pretraining"),
        ("pretrained=12e4", "whole id"),
    ):
        done = cli("run", *ROBUST, *SIMULATED, "pretrained=latest", change)
        assert (done.status, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("felis", "Did you mean 'felius'"),
        ("seed=1", "Name the data sets"),
        ("santos", "santos is missing"),
        ("synthetic model=knn", "Pretraining needs"),
    ],
)
def test_bad_input(cli, arguments, words):
    done = cli("pretrain", *arguments.split())
    assert (done.status, words in done.err) == (2, True), done.err
