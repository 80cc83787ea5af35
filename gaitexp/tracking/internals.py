"""Every use of MLflow's private code and tables. Check this file when MLflow is upgraded."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from pathlib import Path

import mlflow
import sqlalchemy
from mlflow.utils import autologging_utils

# Each table and column of the database that holds the address of files.
ADDRESS_COLUMNS = (
    ("experiments", "artifact_location"),
    ("runs", "artifact_uri"),
    ("logged_models", "artifact_location"),
    ("model_versions", "source"),
    ("model_versions", "storage_location"),
)
SCHEMA_QUERY = "select version_num from alembic_version"
EXPERIMENT_ADDRESSES_QUERY = "select experiment_id, artifact_location from experiments"
FILE_ADDRESSES_QUERY = (
    "select artifact_uri from runs union all select artifact_location from logged_models"
)


def create_tables(uri: str) -> None:
    from mlflow.store.db.utils import _initialize_tables

    _initialize_tables(sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool))


def schema_key() -> str:
    """Identify what `create_tables` depends on. Builds of one version may differ in migrations."""
    migrations = Path(mlflow.__file__).parent.glob("store/db_migrations/versions/*.py")
    parts = [sqlalchemy.__version__, sqlite3.sqlite_version, *sorted(p.name for p in migrations)]
    return f"{mlflow.__version__}-{hashlib.sha256(' '.join(parts).encode()).hexdigest()[:12]}"


def reconnect(uri: str, artifacts: Path) -> None:
    """Add the default experiment, and drop MLflow's cached connections to this address."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    if engine := SqlAlchemyStore._engine_map.get(uri):
        engine.dispose()
    SqlAlchemyStore(uri, artifacts.as_uri()).engine.dispose()


def forget_addresses() -> None:
    import_module("mlflow.tracking._tracking_service.utils")._artifact_repos_cache.clear()


@cache
def schema_versions() -> list[str]:
    """The schema versions that the installed MLflow knows, the newest first."""
    from alembic.script import ScriptDirectory
    from mlflow.store.db.utils import _get_alembic_config

    scripts = ScriptDirectory.from_config(_get_alembic_config(db_url=""))
    return [script.revision for script in scripts.walk_revisions()]


@contextmanager
def without_autologging() -> Iterator[None]:
    """Under `mlflow.autolog()`, each of our fits would be pickled into the user's own run."""
    already = autologging_utils._AUTOLOGGING_GLOBALLY_DISABLED
    with nullcontext() if already else autologging_utils.disable_autologging():
        yield
