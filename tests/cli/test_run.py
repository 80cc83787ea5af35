import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from gaitexp.config.composer import Composer
from gaitexp.core.folders import shipped_folder
from gaitexp.reports.tables.paper import paper_names, read_paper
from gaitexp.tracking.store import open_store
from tests.helpers import SMALL, all_runs, artifact, job_runs


@pytest.mark.afresh
def test_a_run_holds_everything_about_its_job(cli):
    done = cli("run", *SMALL, "features=magnitude", "model.max_epochs=2", "protocol.repeats=2")
    assert done.status == 0
    (run,) = all_runs()
    params, tags, metrics = run.data.params, run.data.tags, run.data.metrics
    assert run.info.status == "FINISHED"
    assert [params[key] for key in ("model", "model.max_epochs", "seed")] == ["cnn1d", "2", "0"]
    assert (tags["gaitexp.data"], tags["gaitexp.format"]) == ("synthetic", "1")
    assert all(len(tags[f"gaitexp.{n}"]) == 64 for n in ("data_hash", "code_hash", "fingerprint"))
    assert tags["version.torch"].startswith("2.")
    assert metrics["test/f1_low"] <= metrics["test/f1"] <= metrics["test/f1_high"]
    assert f"{metrics['test/accuracy']:.4f}" in done.out
    curve = open_store().client.get_metric_history(run.info.run_id, "curve/val_loss")
    assert [point.step for point in curve] == [1, 2]
    predictions = pd.read_csv(artifact(run, "predictions.csv"))
    right = predictions["true"] == predictions["predicted"]
    assert right.mean() == pytest.approx(metrics["test/accuracy"])
    assert list(pd.read_csv(artifact(run, "per_subject.csv"))["subject"]) == [1, 2, 3]
    assert (
        yaml.safe_load(Path(artifact(run, "config.yaml")).read_text())["model"]["max_epochs"] == 2
    )
    assert Path(artifact(run, "confusion.png")).read_bytes().startswith(b"\x89PNG")


def test_the_stored_command_repeats_the_run(cli):
    cli("run", "-m", *SMALL, "model=knn", "dataset.locations=[left_wrist,foot]", "seed=4,5")
    first = job_runs()[0]
    assert cli(*shlex.split(first.data.tags["gaitexp.command"])[1:]).status == 0
    assert job_runs()[-1].data.tags["gaitexp.fingerprint"] == first.data.tags["gaitexp.fingerprint"]
    assert job_runs()[-1].data.metrics == first.data.metrics


def test_a_sweep_is_nested_and_named_for_what_differs(cli):
    assert cli("run", "-m", *SMALL, "model=svm,knn", "seed=range(2)").status == 0
    parent, *jobs = all_runs()
    assert [job.info.run_name for job in jobs] == [
        f"model={model} seed={seed}" for model in ("svm", "knn") for seed in (0, 1)
    ]
    assert {job.data.tags["mlflow.parentRunId"] for job in jobs} == {parent.info.run_id}
    assert parent.info.status == "FINISHED"
    assert len({job.data.tags["gaitexp.fingerprint"] for job in jobs}) == 4


@pytest.mark.parametrize(
    "name", sorted(path.stem for path in shipped_folder("conf").glob("experiment/*.yaml"))
)
def test_every_experiment_runs_with_tracking(cli, name):
    paper = Composer().job([f"experiment={name}"]).config["paper"]
    data = read_paper(paper if paper in paper_names() else "nelson2020").data["synthetic"]
    overrides = [
        f"experiment={name}",
        *data.overrides,
        "dataset.n_subjects=3",
        "dataset.duration_s=55",
    ]
    if name == "pretrain":  # its data sets are the parts of a pool
        part = "dataset.parts.synthetic"
        overrides[1:] = [f"+dataset@{part}=synthetic", f"{part}.duration_s=20"]
    config = Composer().job(overrides).config
    for group, key in (("protocol", "repeats"), ("model", "max_epochs")):
        if key in config.get(group, {}):
            overrides.append(f"{group}.{key}=1")
    done = cli("run", *overrides)
    assert done.status == 0, done.err
    (run,) = job_runs()
    assert run.data.metrics


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("experiment=nelson2020", ["mcgill is missing", "gaitexp data fetch mcgill"]),
        ("features=fodl", ["Unknown features 'fodl'", "Did you mean 'fodi'"]),
        ("experiment=nelson", ["Unknown experiment", "nelson2020"]),
        ("feature=fodi", ["Unknown key 'feature'", "Did you mean 'features'"]),
        ("features=cwt model.max_epoch=2", ["Did you mean 'model.max_epochs'"]),
        ("+model.colour=red", ["colour"]),
        ("+protocol.colour=red", ["Unknown key protocol.colour"]),
        ("preprocess=nelson2020 preprocess.lowpass.cutoff_hz=25", ["Nyquist", "below 25"]),
        ("features=statistical model=cnn2d", ["do not fit", "model=mlp"]),
        ("-m features=magnitude,cwt model=cnn1d", ["job features=cwt", "model=cnn2d"]),
        ("protocol=leave_one_subject_out", ["cannot identify", "task.target=activity"]),
        ("protocol=cross_session dataset.sessions=a", ["two sessions", "time_blocks"]),
        ("preprocess=nelson2020 preprocess.walking.threshold_m_s2=99", ["No segment is left"]),
        ("preprocess.segment=null", ["one segmenter"]),
        ("protocol.test_fraction=20", ["protocol.test_fraction=20", "less than 1"]),
        ("model=svm model.C=-1", ["'C' parameter"]),
        ("model=knn model.n_neighbors=900", ["training segments"]),
        ("features=fodi features.definition=euler", ["caputo"]),
        ("features=cwt features.wavelet=wave", ["Unknown wavelet"]),
        ("seed=abc", ["seed='abc'"]),
        ("seed=1,2", ["--multirun"]),
        ("seed=${nothing}", ["nothing"]),
        ("dataset.n_subjects=1", ["needs two classes"]),
        ("model._target_=no.such.Model", ["cannot import no.such.Model"]),
        ("sensors=a(b", ["quotes"]),
        ("--config-dir nowhere", ["not a folder"]),
    ],
)
def test_bad_input_exits_2_before_any_run(cli, arguments, words):
    done = cli("run", *arguments.split())
    assert done.status == 2
    assert all(word in done.err for word in words), done.err
    assert "Traceback" not in done.err
    assert not all_runs()


def test_a_search_names_the_scores_that_its_task_has(cli):
    pytest.importorskip("optuna")
    search = ["-m", "hydra/sweeper=optuna", "hydra.sweeper.metric=validation/r2"]
    done = cli("run", *search, *SMALL, "model=knn", "model.n_neighbors=1,3")
    assert (done.status, "Choose from: validation/accuracy" in done.err) == (2, True), done.err


@pytest.mark.parametrize("name", ["my walks", "données (2)", "a=b [c]", "it's, here", "2024"])
def test_a_path_needs_no_hydra_quoting(cli, tmp_path, name):
    (tmp_path / name).mkdir()
    done = cli("run", "dataset=mcgill", f"dataset.root={name}", "--cfg", "job")
    assert yaml.safe_load(done.out)["dataset"]["root"] == name


def test_help_lists_the_groups(cli):
    for arguments in (["--help"], ["run", "--help"]):
        done = cli(*arguments)
        assert done.status == 0
        assert "protocol: auto, balanced_draws, cross_session, cross_session_blocks" in done.out


def test_own_configs_and_code_join_and_a_failure_spares_the_other_jobs(cli, tmp_path):
    (tmp_path / "mine/model").mkdir(parents=True)
    (tmp_path / "mine/model/moody.yaml").write_text("_target_: moody_model.Moody\nfail: false\n")
    (tmp_path / "mine/moody_model.py").write_text(
        "from sklearn.dummy import DummyClassifier\n"
        "class Moody(DummyClassifier):\n"
        "    def __init__(self, fail):\n"
        "        super().__init__()\n"
        "        self.fail = fail\n"
        "    def fit(self, X, y):\n"
        "        assert not self.fail, 'not today'\n"
        "        return super().fit(X, y)\n"
    )
    done = cli("run", "-m", "--config-dir", "mine", *SMALL, "model=moody", "model.fail=true,false")
    assert done.status == 1
    assert "1 of 2 job(s) failed" in done.err
    parent, failed, finished = all_runs()
    assert [r.info.status for r in (parent, failed, finished)] == ["FAILED", "FAILED", "FINISHED"]
    assert "not today" in Path(artifact(failed, "traceback.txt")).read_text()


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "torch sklearn mlflow"),
        (["run", "--help"], "torch sklearn mlflow"),
        (["run", *SMALL, "model=svm"], "torch pytorch_lightning"),
    ],
)
def test_torch_is_imported_only_for_a_network(tmp_path, monkeypatch, arguments, absent):
    monkeypatch.setenv("GAITEXP_HOME", str(tmp_path / "home é 100% #1?"))
    script = (
        "import atexit, sys; from gaitexp.cli.main import main;"
        f"atexit.register(lambda: print(set({absent.split()}) & set(sys.modules)));"
        "sys.exit(main())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True)
    assert printed.endswith("set()\n")
    assert {path.name for path in tmp_path.iterdir()} <= {"home é 100% #1?"}


@pytest.mark.parametrize(
    "overrides",
    [
        "seed=3 experiment=gong2014 sensors=LA+RA task.names={1:a} hydra/launcher=joblib",
        "features=fodi features.n_orders=4 model=svm +model.tol=0.1 ~model.C ++extra=[1,2]",
        "preprocess=nelson2020 preprocess.lowpass=null hydra.job.name=x",
    ],
)
def test_the_quick_way_to_a_config_equals_hydras_own(overrides):
    composer, typed = Composer(), tuple(overrides.split())
    assert composer._from_cached_base(typed) == composer._composed(typed)
