import gc
import os
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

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
    config.addinivalue_line("markers", "afresh: takes no config and no picture from another test")
    tune_memory()


def pytest_collection_finish():
    gc.freeze()  # the libraries are imported now, and the collector need never look at them


def pytest_collection_modifyitems(items):
    """The two longest start first, or one worker would be left alone with one at the end."""
    longest = {"test_the_papers_the_report_and_the_ui": 0, "test_the_site": len(items) // 2}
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


_BASES, _GROUPS, _PICTURES = {}, {}, {}


@pytest.fixture(autouse=True)
def _shared_work(request, monkeypatch):
    """Half of a tiny run is work that the test before did too. The mark `afresh` repeats it.

    A command composes each choice of shipped groups once, and here the session does. Every plot
    is built, but only the first PNG file of a name and shape is rendered, and the first PDF.
    """
    if request.node.get_closest_marker("afresh"):
        return
    from hydra.core.config_store import ConfigStore

    from gaitexp.config.composer import Composer
    from gaitexp.core.figure import Plot

    start, render = Composer.__init__, Plot.savefig

    @wraps(start)
    def start_warm(composer, *arguments, **options):
        start(composer, *arguments, **options)
        if not composer.flags:
            composer._bases, composer._groups = _BASES, _GROUPS

    @wraps(render)
    def render_once(plot, path, **options):
        if not isinstance(path, Path):
            return render(plot, path, **options)
        key = path.suffix == ".pdf" or (path.name, *plot.get_size_inches(), len(plot.axes))
        if key not in _PICTURES:
            render(plot, path, **options)
            _PICTURES[key] = path.read_bytes()
        return path.write_bytes(_PICTURES[key])

    monkeypatch.setattr(Composer, "__init__", start_warm)
    monkeypatch.setattr(Plot, "savefig", render_once)
    # Each composition would copy the configs of all plugins, though it copies what it loads.
    monkeypatch.setattr(ConfigStore, "__deepcopy__", lambda store, _: store, raising=False)


@pytest.fixture
def forked_workers(monkeypatch):
    """joblib's workers are forks, which need not import the libraries again."""
    from joblib.externals.loky import reusable_executor

    def dismiss():
        if reusable_executor._executor:
            reusable_executor._executor.shutdown()

    import_module("tests.forks")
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

    # MLflow would read all its migration scripts again for each store that is opened.
    utils = import_module("mlflow.store.db.utils")
    utils._get_latest_schema_revision = cache(utils._get_latest_schema_revision)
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
