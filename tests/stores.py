"""Real SQLite stores, with less set-up for each."""

from functools import cache

from mlflow.store.db import utils as database
from sqlalchemy import event


@cache
def speed_up_sqlite_stores():
    """Each test has a store of its own, and all of them share the compiled SQL."""
    create, first_engines = database.create_sqlalchemy_engine, {}

    def create_with_shared_statements(uri):
        engine = create(uri)
        if engine.name == "sqlite":
            first = first_engines.setdefault(engine.name, engine)
            engine.dialect, engine._compiled_cache = first.dialect, first._compiled_cache
            # Waiting for the disk guards against a power cut, and not against a killed process.
            event.listen(engine, "connect", lambda link, _: link.execute("pragma synchronous=off"))
        return engine

    database.create_sqlalchemy_engine = create_with_shared_statements
    # MLflow would read all its migration scripts again for each store that is opened.
    database._get_latest_schema_revision = cache(database._get_latest_schema_revision)
