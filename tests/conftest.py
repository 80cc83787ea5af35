import gc
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from platformdirs import user_cache_dir

from gaitexp.core.memory import tune_memory

# Two test workers that each start a thread a core would only slow each other down.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("GAITEXP_WORKERS", "1")
REAL_DATA = os.environ.get("GAITEXP_DATA")

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=30,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    tune_memory()
    if not hasattr(config, "workerinput"):  # xdist's workers inherit the variables
        _use_a_temporary_cache_folder(config)


def _use_a_temporary_cache_folder(config):
    """gaitexp gets an empty cache folder, while matplotlib and pip keep the user's."""
    os.environ.setdefault("MPLCONFIGDIR", user_cache_dir("matplotlib"))
    os.environ.setdefault("PIP_CACHE_DIR", user_cache_dir("pip"))
    folder = tempfile.TemporaryDirectory(prefix="gaitexp-cache-", ignore_cleanup_errors=True)
    config.add_cleanup(folder.cleanup)
    os.environ["XDG_CACHE_HOME"] = folder.name


def pytest_collection_finish():
    gc.freeze()  # the libraries are imported now, and the collector need never look at them


def _needs_the_fork_server(item):
    return hasattr(item.module, "Forked") or "forked_workers" in item.fixturenames


@pytest.hookimpl(trylast=True)  # after -m has deselected tests
def pytest_collection_modifyitems(items):
    # Side by side, these go to one worker, and the other needs no fork server.
    items.sort(key=lambda item: not _needs_the_fork_server(item))
    # The two longest start first, or one worker would be left alone with one at the end.
    longest = {"test_the_papers_the_report_and_the_ui[all]": 0, "test_the_site": len(items) // 2}
    for item in [item for item in items if item.name in longest]:
        items.remove(item)
        items.insert(longest[item.name], item)  # each worker is dealt half of the list


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test has an empty home, an empty data folder and its own working directory."""
    monkeypatch.setenv("GAITEXP_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("GAITEXP_DATA", str(tmp_path / "data"))
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "home"


@pytest.fixture(autouse=True)
def _shared_work(request, monkeypatch):
    """A test with the mark `afresh` takes no result from the tests before it."""
    from tests import shared_work, stores

    stores.speed_up_sqlite_stores()
    if request.node.get_closest_marker("afresh"):
        return
    shared_work.share_configs(monkeypatch)
    shared_work.share_pictures(monkeypatch)
    if "cli" in request.fixturenames:
        shared_work.share_confusion_matrices(monkeypatch)
    if request.path.parent.name != "datasets":
        shared_work.share_simulations(monkeypatch)


@pytest.fixture
def forked_workers(monkeypatch):
    """joblib's workers are forks, which need not import the libraries again."""
    from joblib.externals.loky import reusable_executor

    from tests.forks import start_fork_server

    def dismiss():
        if reusable_executor._executor:
            reusable_executor._executor.shutdown()

    start_fork_server()
    monkeypatch.setattr("joblib.externals.loky.backend.context._DEFAULT_START_METHOD", "forkserver")
    dismiss()
    yield
    dismiss()


@pytest.fixture
def real():
    """The folder of a real data set; skips the test where there is none."""

    def folder(name):
        if not REAL_DATA or not (_REAL_ROOT / name).is_dir():
            pytest.skip(f"GAITEXP_DATA has no {name}")
        return _REAL_ROOT / name

    return folder


@pytest.fixture
def ipol(real):
    """All of IPOL's recordings, which are read once."""
    return list(_read_ipol(real("ipol")))


@cache
def _read_ipol(root):
    from gaitexp.datasets import Ipol

    return Ipol(root=root).load()


_REAL_ROOT = Path(REAL_DATA or "").resolve()


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def _migrated_store(tmp_path_factory):
    from gaitexp.tracking.store import Store

    folder = tmp_path_factory.mktemp("store")
    Store(f"sqlite:///{folder}/mlflow.db", folder)
    return (folder / "mlflow.db").read_bytes()


@pytest.fixture
def cli(capsys, home, _migrated_store):
    """Run a gaitexp command in this process. The store starts empty, but past its migrations."""
    from gaitexp.cli.main import main

    home.mkdir()
    (home / "mlflow.db").write_bytes(_migrated_store)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            status = exit_.code
        return Finished(status, *capsys.readouterr())

    return run
