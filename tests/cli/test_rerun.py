"""A stored run, computed again."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from sklearn.model_selection import GroupShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler
from sklearn.svm import SVC

import gaitexp as gx
from gaitexp.config.commands import command_text
from gaitexp.config.composer import Composer
from gaitexp.config.recipes import follows, rebuilt, recipe_of
from gaitexp.config.trust import foreign_names
from gaitexp.core.folders import shipped_folder
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.store import open_store
from tests.forks import Forked
from tests.helpers import all_runs, job_runs, own_model

pytestmark = pytest.mark.usefixtures("cli")
STORED = Path(__file__).parents[1] / "tracking/stored"
DATA = ["dataset.n_subjects=3", "dataset.duration_s=14"]
TINY = [*DATA, "protocol.repeats=1", "model=knn", "save_model=false"]


@pytest.fixture(autouse=True)
def _own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def said(done):
    return " ".join((done.out + done.err).split())


def files_of(run_id):
    return Path(os.environ["GAITEXP_HOME"], "artifacts", run_id, "artifacts")


def study():
    Path("study").mkdir()
    for take in gx.datasets.Synthetic(n_subjects=2, duration_s=14).load():
        take.to_frame().to_csv(f"study/{take.subject}_{take.session[-1]}.csv", index=False)
    return ["dataset=folder", "dataset.root=study", "dataset.pattern='{subject}_{session}.csv'"]


def test_a_users_model_in_a_new_process_and_folder_and_then_with_changed_data(cli, monkeypatch):
    model = own_model("import helper_of_mine; url = 'https://token@localhost'", "repeated")
    Path("mine/helper_of_mine.py").write_text("PASSWORD = 'hunter2'")
    git = ["git", "-C", "mine", "-c", "user.name=a", "-c", "user.email=a@localhost"]
    for words in ("init -q", "remote add origin https://hunter2@localhost/x", "add ."):
        subprocess.run([*git, *words.split()], check=True)
    subprocess.run([*git, "commit", "-qm", "First"], check=True)
    assert cli("run", *study(), *model, "protocol.repeats=2").status == 0
    first, project = gx.load_run(), Path.cwd()
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    assert first.tags["gaitexp.user_commit"] == commit
    assert shlex.split(first.tags["gaitexp.command"])[:4] == ["gaitexp", "run", *model[:2]]
    copies = {path.name: path.read_text() for path in (files_of(first.id) / "code").iterdir()}
    assert copies == {"repeated.py": Path("mine/repeated.py").read_text().replace("token", "***")}
    stored = b"".join(p.read_bytes() for p in files_of(first.id).rglob("*") if p.is_file())
    assert b"hunter2" not in stored + str(first.tags).encode()

    (files_of(first.id) / "code/repeated.py").write_text("raise SystemExit('stored code ran')")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    sys.path[:] = [folder for folder in sys.path if not folder.startswith(str(project))]
    with Forked("rerun", first.id[:8]) as process:
        status, errors = process.wait()
    again = gx.load_run()
    assert (status, again.tags.get("gaitexp.rerun_of")) == (0, first.id), errors
    assert (again.metrics, again.fingerprint) == (first.metrics, first.fingerprint)

    frame = pd.read_csv(path := project / "study/2_1.csv")
    frame.iloc[300, 1] += 0.5
    frame.to_csv(path, index=False)
    assert "Changed data: changed file 2_1.csv. No change" in said(cli("rerun", first.id))

    shutil.copytree(project / "study", "copy")
    Path("copy/1_2.csv").unlink()
    (project / "mine/helper_of_mine.py").write_text("PASSWORD = ''")
    del sys.modules["helper_of_mine"]
    changed = gx.rerun(first.id, "dataset.root=copy")
    assert changed.changes["data"] == ["changed file 2_1.csv", "missing file 1_2.csv"]
    assert changed.changes["code"][0] == "changed module helper_of_mine.py"
    assert changed.tags["gaitexp.user_commit"] == f"{commit}-dirty"


def test_an_override_reaches_the_keys_that_refer_to_it(cli):
    noisy = [*TINY, "noise.variance_db=-5", "mounting.seed=0"]
    first = gx.sweep(*noisy, export="tables")[0]
    same = gx.rerun(first)
    assert (same.matches, same.changes, same.id != first.id) == (True, {}, True)
    assert same.params["export"] == "null"
    other, expected = gx.rerun(first.id, seed=1), gx.run(*noisy, seed=1)
    assert (other.params["noise.seed"], other.params["mounting.seed"]) == ("1", "0")
    assert (other.fingerprint, other.metrics) == (expected.fingerprint, expected.metrics)
    assert (other.matches, other.changes) == (
        False,
        {"settings": ["seed was 0, is 1", "noise.seed was 0, is 1"]},
    )
    assert other.tags["gaitexp.command"] == f"gaitexp rerun {first.id} seed=1"

    Path("mine/model").mkdir(parents=True)
    Path("mine/model/seeded.yaml").write_text("_target_: sklearn.svm.SVC\nrandom_state: ${seed}")
    chosen = gx.rerun(other, "model=seeded", config_dir="mine")
    assert chosen.params["model.random_state"] == "1"
    assert gx.rerun(chosen, seed=2).params["model.random_state"] == "2"

    for arguments, message in {
        (all_runs()[0].info.run_id,): "no single job",
        (first.id, "seed=1,2"): "several values",
        (first.id, "experiment=robust"): "gaitexp run",
        (first.id, "model.colour=red"): "model.colour",
    }.items():
        done = cli("rerun", *arguments)
        assert (done.status, message in said(done)) == (2, True), done.err


def test_a_part_that_is_not_repeatable_and_another_version_are_named(cli):
    model = own_model("import numpy; y = numpy.random.default_rng().permutation(y)", "restless")
    cli("run", *DATA, *model, "save_model=false", "protocol.repeats=5")
    run_id = job_runs()[0].info.run_id
    text = said(cli("rerun", run_id))
    assert "The scores differ" in text and "random numbers" in text
    open_store().client.set_tag(run_id, "version.numpy", "1.0")
    assert gx.rerun(run_id).changes == {"versions": [f"numpy was 1.0, is {np.__version__}"]}


def test_a_run_of_an_earlier_release(home):
    shutil.rmtree(home)
    zipfile.ZipFile(STORED / "home_1.zip").extractall(home)
    again = gx.rerun("3559d99c")
    assert again.matches and "code" in again.changes and "settings" not in again.changes, (
        again.verdict
    )
    assert "Cannot be compared: " in again.verdict and "single files" in again.verdict
    assert gx.rerun("3559d99c", seed=3, save_model=False).params["mounting.seed"] == "3"


def foreign_run(folder):
    tags = {"gaitexp.fingerprint": "0", "gaitexp.data": "synthetic"}
    record = Record(experiment="old", name="old", tags=tags, params={}, start_ms=1)
    record.status = "FINISHED"
    return open_store().finish(record, Path(folder).resolve())


def test_provenance_of_format_1():
    again = gx.rerun(foreign_run(STORED / "provenance_1"), seed=2)
    assert (again.matches, again.params["noise.seed"]) == (None, "2")
    assert again.params["model._target_"] == "sklearn.svm.SVC"
    assert "data" not in again.changes


def test_an_evaluation_is_evaluated_again(cli, monkeypatch):
    *_, model = own_model("pass", "evaluated")
    source = gx.run(*DATA, "protocol=cross_session", "protocol.repeats=1", model, config_dir="mine")
    first = gx.evaluate(source, "protocol=everything")
    monkeypatch.setattr(SVC, "fit", None)
    again = gx.rerun(first.id)
    assert (again.matches, again.changes) == (True, {})
    assert again.tags["gaitexp.source_run"] == source.id
    assert "trains nothing" in cli("rerun", first.id, "model=knn").err


def test_objects_are_built_again_or_asked_for():
    parts = {
        "preprocess": [gx.preprocess.SelectChannels(gyr=False), gx.preprocess.FixedWindows()],
        "model": make_pipeline(MinMaxScaler((-1, 1)), FunctionTransformer(np.tanh), SVC(C=2)),
        "protocol": GroupShuffleSplit(1),
    }
    walks = gx.datasets.Synthetic(n_subjects=2, duration_s=10, activities=["walk", "run"]).load()
    first = gx.run("task.target=activity", save_model=False, dataset=walks, **parts)
    with pytest.raises(gx.InputError, match=r"stored: dataset \(8 x Recording\)\. Give them"):
        gx.rerun(first.id)
    again = gx.rerun(first.id, dataset=walks)
    assert (again.matches, again.changes) == (True, {})
    walks[3].values[5, 0] += 1
    changed = gx.rerun(first.id, "model.svc.C=3", dataset=walks).changes
    assert changed["data"] == [f"changed recording {walks[3].name}"]
    assert changed["settings"] == ["model.steps.2.1.C was 2, is 3"]


def test_the_command_of_a_run_with_objects_is_its_call():
    models = [SVC(kernel="linear"), SVC()]
    runs = gx.sweep(*DATA, protocol=gx.evaluation.RandomSplit(repeats=1), grid={"model": models})
    data = '"dataset.n_subjects=3", "dataset.duration_s=14", protocol=RandomSplit(repeats=1)'
    assert runs[0].tags["gaitexp.command"] == f"gaitexp.run({data}, model=SVC(kernel='linear'))"
    assert (files_of(all_runs()[0].info.run_id) / "command.txt").read_text() == (
        f"gaitexp.sweep({data}, grid={{\"model\": [SVC(kernel='linear'), SVC()]}})\n"
    )
    assert "model" in gx.list_runs().to_frame()


def test_a_shell_reads_a_command_as_it_was_given():
    words = ["dataset.root='my study'", "a='$HOME'", "b='\\'", "c='`d`'", 'e="f"']
    text = command_text(words, with_objects=False)
    assert text.startswith("gaitexp \"dataset.root='my study'\" ")
    printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {text}"], text=True)
    assert printed.splitlines() == ["gaitexp", *words]


class Doubling:
    def __init__(self, size):
        self.size = 2 * size


def test_a_recipe_is_exact_or_there_is_none():
    model = SVC(class_weight={0: np.float32(0.5), "0": (1, [2])}, gamma=np.arange(3))
    again = rebuilt(json.loads(json.dumps(recipe_of(model))))
    assert (again.class_weight, again.gamma.dtype) == (model.class_weight, model.gamma.dtype)
    older = {key: each for key, each in recipe_of(SVC(C=2)).items() if key != "break_ties"}
    assert follows(rebuilt(older), older)
    for value in (lambda: 0, Counter("a"), np.random.RandomState(), SVC(kernel="a://b:pass@c")):
        assert recipe_of(value) is None
    for value in (Doubling(1), MinMaxScaler().fit([[0], [1]])):
        assert not follows(rebuilt(recipe := recipe_of(value)), recipe)


def test_every_shipped_option_needs_no_trust():
    for path in shipped_folder("conf").glob("*/*.yaml"):
        names = foreign_names(yaml.safe_load(path.read_text(encoding="utf-8")))
        assert [name for name in names if "${" not in name] == [], path


def test_a_changed_config_runs_only_what_is_known(cli):
    own_model("pass", "colleagues")
    Path("mine/script.py").write_text("from os import makedirs\nopen('made', 'w')\ndef f(): ...")
    run_id = gx.run(*TINY, config_dir="mine").id
    config = yaml.safe_load((path := files_of(run_id) / "config.yaml").read_text())
    (files_of(run_id) / "planted.py").write_text("open('made', 'w')\nclass Own: ...")

    def rerun(model, *flags):
        path.write_text(yaml.safe_dump(config | {"model": model}, sort_keys=False))
        return cli("rerun", run_id, *flags)

    call, svc = {"_target_": "os.makedirs", "name": "made"}, {"_target_": "sklearn.svm.SVC"}
    for model in (
        call,
        svc | {"C": [call]},
        svc | {"C": "${oc.create:{_target_:os.makedirs,name:made}}"},
        {"_target_": "script.makedirs", "name": "made"},
        {"_target_": "script.f"},
        {"_target_": "sklearn.utils.Bunch"},
        {"_target_": "sklearn.pipeline.Pipeline", "steps": [], "memory": "made"},
        {"_target_": f"home.artifacts.{run_id}.artifacts.planted.Own"},
    ):
        done = rerun(model, "--config-dir", "mine")
        assert (done.status, "--trust" in done.err, Path("made").exists()) == (2, True, False), (
            model
        )
    own = {"_target_": "colleagues.Own"}
    assert "--config-dir" in rerun(own).err
    assert rerun(own, "--config-dir", "mine").status == 0
    assert rerun(own, "--trust", "colleagues.Own").status == 0


def test_a_saved_config_is_not_passed_over_for_the_defaults(cli):
    Path("saved").mkdir()
    Path("saved/config.yaml").write_text(
        yaml.safe_dump(Composer().job(TINY).config, sort_keys=False)
    )
    done = cli("run", "--config-dir", "saved", "--config-name", "config")
    assert (done.status, "gaitexp rerun" in said(done)) == (2, True)
    Path("saved/config.yaml").rename("saved/mine.yaml")
    assert cli("run", "--config-dir", "saved", "--config-name", "mine").status == 0
    assert gx.load_run().params["dataset.n_subjects"] == "3"
