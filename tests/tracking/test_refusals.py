"""A store that rejects a run, or cannot be opened, hides no score and blocks no other run."""

import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from hypothesis import example, given
from hypothesis import strategies as st
from mlflow.store.db.utils import _get_alembic_config
from mlflow.store.tracking.dbmodels.initial_models import Base
from mlflow.utils.validation import _validate_param
from sqlalchemy import create_engine

import gaitexp as gx
from gaitexp.tracking.internals import schema_versions
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.storable import storable_name, storable_text
from gaitexp.tracking.store import open_store
from gaitexp.tracking.tracker import open_tracker
from tests.helpers import QUICK, SMALL, all_runs, free_port, job_runs, own_model
from tests.reading.samples import write


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


# The characters of st.text(), which would first try to encode every code point.
NAMES = st.text(st.characters(exclude_categories=["Cs"])) | st.text("./ a@")


@given(NAMES, NAMES)
@example("P(1)", "P[1]")
@example("a" * 300, "a" * 301)
@example("a/../b", "\udce9\0")
def test_any_name_is_acceptable_and_stays_distinct(one, other):
    for name in (one, other):
        _validate_param(storable_name(name), storable_text(name).encode().decode())
        assert storable_name(storable_name(name)) == storable_name(name)
    assert (storable_name(one) == storable_name(other)) == (one == other)


def test_odd_keys_and_long_values_are_stored(cli):
    write("# @package _global_\ndefaults:\n  - /model@spare: svm\n", "mine/experiment/spare.yaml")
    odd = {"+odd": {"P(1)": 1, "P[1]": 2, "long": "x" * 7000}}
    run = gx.run("experiment=spare", *QUICK, odd, config_dir="mine")
    (stored,) = job_runs()
    params = stored.data.params
    assert (params, stored.info.status) == (run.params, "FINISHED")
    assert sorted(v for k, v in params.items() if k.startswith("odd.P")) == ["1", "2"]
    assert [v for k, v in params.items() if k.startswith("model_spare")] == ["svm"]
    assert params["odd.long"].endswith("x... [cut from 7000 characters]")


def test_a_refused_run_is_set_aside_and_its_scores_are_given(cli, home):
    sql(
        home / "mlflow.db",
        "create trigger picky before insert on params when new.key = 'seed' and new.value = '1' "
        "begin select raise(abort, 'not seed 1'); end",
    )
    done = cli("run", "-m", *QUICK, "seed=0,1,2")
    runs = gx.sweep(*QUICK, "seed=0,1,2")
    (line,) = (line for line in done.out.splitlines() if line.lstrip("* ").startswith("1 "))
    assert f"{runs[1].metrics['test/accuracy'].value:.4f}" in line
    assert (done.status, line.endswith("refused by the store")) == (1, True)
    assert "did not answer" not in done.err
    assert [run.info.status for run in job_runs()] == ["FINISHED", "FAILED", "FINISHED"]
    assert (runs[1].id, len(runs[1].tables["predictions"]) > 0) == (None, True)
    assert cli("run", *QUICK, "seed=3").status == 0

    aside = open_tracker().refused.folder
    assert "not seed 1" in next(aside.glob("*.txt")).read_text()
    sql(home / "mlflow.db", "drop trigger picky")
    for path in aside.iterdir():
        shutil.move(path, aside.parent)
    assert gx.sweep(*QUICK, "seed=1")[0].id == runs[1].id is not None
    assert [run.info.status for run in job_runs()] == ["FINISHED"] * 4


def test_a_run_that_fails_for_an_unknown_reason_waits_and_blocks_no_other(cli, home):
    tracker = open_tracker()
    for name in ("blocked", "fine"):
        with tracker.outbox.holding(name):
            record = Record(record_id=name, experiment="e", name=name, tags={}, status="FINISHED")
            record.run_id, record.start_ms = open_store().start(record), ord(name[0])
            write("text", tracker.outbox.artifacts(record) / "notes.txt")
            tracker.outbox.write(record)
    write("a file, where a folder is needed", home / "artifacts" / tracker.kept()[0].run_id)
    tracker.catch_up()
    assert ([record.name for record in tracker.kept()], tracker.away) == (["blocked"], False)


def test_files_that_go_to_a_service_whose_library_is_missing(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysftp", None)
    open_store().client.create_experiment("far", f"sftp://127.0.0.1:{free_port()}/runs")
    write("{}", open_tracker().outbox.folder / "damaged.json")
    done = cli("run", *QUICK, "tracking.experiment=far")
    assert ("test/accuracy" in done.out, "kept on disk" in done.out) == (True, True)
    assert "did not take a request" in done.err
    assert gx.run(*QUICK, {"tracking.experiment": " "}).id


def test_with_the_store_away_everything_is_printed_and_returned(cli, home, monkeypatch):
    stored = gx.run(*QUICK)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    run = gx.run(*QUICK)
    assert (run.id, run.metrics) == (None, stored.metrics)
    assert run.tables["predictions"].equals(stored.tables["predictions"])
    assert len(run.predict(gx.datasets.Synthetic(n_subjects=1, duration_s=20).load()[0])) == 10
    done = cli("run", "-m", *QUICK, "seed=0,1", "export=out")
    assert (done.status, "Stored in" in done.out) == (0, False)
    assert f"{run.metrics['test/accuracy'].value:.4f}" in done.out
    assert len(list(Path("out").glob("*/scores.csv"))) == 2
    tables = gx.reproduce("nelson2020/fig13", *SMALL, "model=knn", on="synthetic", quick=True)
    assert (tables.complete, tables.to_frame()["value"].notna().sum()) == (True, 6)


def test_an_export_that_fails_hides_no_score(cli):
    write("", "taken")
    done = cli("run", *QUICK, "export=taken")
    assert (done.status, "test/accuracy" in done.out, "be exported" in done.err) == (1, True, True)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            lambda path: sql(path, "update alembic_version set version_num = 'x'"),
            "--upgrade mlflow",
        ),
        (lambda path: path.write_text("no database " * 99), "from a backup"),
        (lambda path: sql(path, "drop table alembic_version"), "from a backup"),
    ],
)
def test_a_store_that_cannot_be_opened_says_so_before_any_training(cli, home, damage, words):
    damage(path := home / "mlflow.db")
    before = path.read_bytes()
    for arguments in (["run", *SMALL, *own_model("open('trained', 'w')", "telling")], ["report"]):
        done = cli(*arguments)
        assert (done.status, words in done.err) == (2, True), done.err
    assert (path.read_bytes(), Path("trained").exists()) == (before, False)


def test_an_older_store_is_upgraded_after_a_backup_unless_others_may_use_it(home, monkeypatch):
    home.mkdir()
    older, uri = schema_versions()[1], f"sqlite:///{home}/mlflow.db"
    Base.metadata.create_all(create_engine(uri))
    command.upgrade(_get_alembic_config(uri), older)
    sql(
        home / "mlflow.db", "insert into experiments (name, lifecycle_stage) values ('a', 'active')"
    )
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", uri)
        patch.setenv("GAITEXP_HOME", "elsewhere")
        with pytest.raises(gx.InputError, match="mlflow db upgrade sqlite"):
            gx.run(*QUICK)
    assert gx.run(*QUICK).id
    assert {"a", "gaitexp"} <= set(open_store().experiments())
    with closing(sqlite3.connect(home / f"mlflow.db.{older}.backup")) as backup:
        assert backup.execute("select * from alembic_version").fetchall() == [(older,)]


def test_a_run_of_a_newer_format_is_passed_over_in_a_search(cli):
    run = gx.run(*QUICK)
    tags = {"gaitexp.format": "99", "gaitexp.fingerprint": run.fingerprint}
    newer = Record(experiment="e", name="n", tags=tags, status="FINISHED", start_ms=2**42)
    open_store().finish(newer, Path("none"))
    done = cli("report")
    assert (done.status, "from a newer gaitexp" in done.err) == (0, True)
    assert gx.load_run("latest").id == gx.sweep(*QUICK)[0].id == run.id


def test_runs_beyond_the_first_page_of_experiments_are_found(cli, home):
    run = gx.run(*QUICK)
    assert len(all_runs()) == 1
    sql(
        home / "mlflow.db",
        "with recursive n(i) as (select 1 union select i + 1 from n where i < 1001) "
        "insert into experiments (name, lifecycle_stage, creation_time, last_update_time) "
        f"select 'e' || i, 'active', {2**42}, {2**42} from n",
    )
    assert not all_runs()  # which reads the first page alone
    assert gx.load_run("latest").id == run.id
