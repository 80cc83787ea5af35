"""The cached empty database saves time, and whatever happens to it costs nothing else."""

import gzip
import multiprocessing
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gaitexp.tracking import empty_store, internals
from gaitexp.tracking.store import Store


def new_store(home):
    """The schema and the rows of a new store, but for its experiment's address and date."""
    store = Store(f"sqlite:///{home}/mlflow.db", home)
    assert store.client.get_experiment("0").artifact_location.startswith(home.as_uri())
    with closing(sqlite3.connect(home / "mlflow.db")) as database:
        # A migration that copies a table writes its constraints in any order.
        return sorted(
            line.strip(", \t")
            for statement in database.iterdump()
            if 'INTO "experiments"' not in statement
            for line in statement.splitlines()
        )


def use_cache(monkeypatch, folder):
    monkeypatch.setattr(empty_store, "user_cache_path", lambda name: folder / name)
    return folder / "gaitexp"


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    """A store that MLflow migrated because the cached file was damaged, and the new file."""
    folder = tmp_path_factory.mktemp("migrated")
    with pytest.MonkeyPatch.context() as patch:
        cache = use_cache(patch, folder)
        empty_store.write("version", b"database")
        next(cache.iterdir()).write_text("damaged")
        return new_store(folder), *cache.iterdir()


@pytest.fixture
def cached(migrated, tmp_path, monkeypatch):
    use_cache(monkeypatch, tmp_path).mkdir()
    (path := tmp_path / "gaitexp" / migrated[1].name).write_bytes(migrated[1].read_bytes())
    return path


def test_a_store_from_the_cache_is_one_that_mlflow_migrated(migrated, cached, home, monkeypatch):
    assert empty_store.read()[0] == internals.schema_versions()[0]
    monkeypatch.delattr(internals, "create_tables")
    monkeypatch.delattr(internals, "schema_versions")
    assert new_store(home) == migrated[0]


def test_a_damaged_file_is_never_used(cached):
    sound = cached.read_bytes()
    flipped = [sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :] for at in (20, 5000, -6)]
    for content in (b"", b"text", gzip.compress(b"text"), sound[:-1], sound[:999], *flipped):
        cached.write_bytes(content)
        assert empty_store.read() == ("", b"")


def test_a_cache_that_cannot_be_written(migrated, home, tmp_path, monkeypatch):
    (tmp_path / "file").touch()  # unlike a mode, this also stops root
    use_cache(monkeypatch, tmp_path / "file")
    assert new_store(home) == migrated[0]


def test_a_user_without_a_home_directory_gets_no_stray_folder(monkeypatch):
    use_cache(monkeypatch, Path("~/.cache"))
    empty_store.write("version", b"database")
    assert (empty_store.read(), list(Path().iterdir())) == (("", b""), [])


@pytest.mark.parametrize(
    "version", ["mlflow.__version__", "sqlalchemy.__version__", "sqlite3.sqlite_version"]
)
def test_other_libraries_do_not_get_this_database(cached, monkeypatch, version):
    assert empty_store.read()[1]
    monkeypatch.setattr(version, "99")
    assert empty_store.read() == ("", b"")


def test_processes_that_write_at_once_always_read_a_whole_file(migrated, cached, tmp_path):
    def work(name):
        for _ in range(10):
            empty_store.write(*sound)
            assert empty_store.read() == sound
        assert new_store(tmp_path / name) == migrated[0]

    sound = empty_store.read()
    shutil.rmtree(cached.parent)
    workers = [multiprocessing.get_context("fork").Process(target=work, args=[n]) for n in "ab"]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert [worker.exitcode for worker in workers] == [0, 0]
    assert list(cached.parent.iterdir()) == [cached]
