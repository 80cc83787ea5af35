import subprocess
import sys

import pytest

from gaitexp import InputError
from gaitexp.tracking.location import redacted
from gaitexp.tracking.outbox import Record
from gaitexp.tracking.store import open_store
from tests.helpers import SMALL, all_runs


def test_the_tracking_uri_is_honoured(cli, home, tmp_path, monkeypatch):
    (tmp_path / "other.db").write_bytes((home / "mlflow.db").read_bytes())
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/other.db")
    assert cli("run", *SMALL, "model=knn").status == 0
    assert len(all_runs()) == 1
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    assert not all_runs()


def test_a_folder_as_tracking_uri_is_explained(cli, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "./mlruns")
    done = cli("run", *SMALL, "model=knn")
    assert done.status == 2
    assert "sqlite:///" in done.err


def test_an_experiment_deleted_in_the_ui_does_not_block_new_runs(cli):
    store = open_store()
    store.client.delete_experiment(store.client.create_experiment("gaitexp"))
    assert cli("run", *SMALL, "model=knn").status == 0
    assert store.client.get_experiment(all_runs()[0].info.experiment_id).name == "gaitexp (2)"


def test_a_run_of_a_later_format_is_not_misread(cli):
    run_id = open_store().start(Record(experiment="e", name="later", tags={"gaitexp.format": "99"}))
    with pytest.raises(InputError, match="newer gaitexp"):
        open_store().run(run_id)


@pytest.mark.parametrize("setting", [None, "false"])
def test_telemetry_is_off_unless_the_user_chose(monkeypatch, setting):
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY", raising=False)
    if setting:
        monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", setting)
    script = "import os, gaitexp.tracking; print(os.environ['MLFLOW_DISABLE_TELEMETRY'])"
    found = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert found.strip() == (setting or "true")


def test_passwords_are_hidden():
    text = "at postgresql://ann:p@ss/w@db:5432/runs?password=two&x=1 and http://db:5000/a"
    assert (
        redacted(text)
        == "at postgresql://ann:***@db:5432/runs?password=***&x=1 and http://db:5000/a"
    )
