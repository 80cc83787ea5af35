"""Imported by the fork server alone. One tiny sweep loads all that its forks will need."""

import gc
import io
import tempfile
from contextlib import redirect_stderr, redirect_stdout

from gaitexp.core.memory import tune_memory


def _preload():
    import pytest  # noqa: F401  multiprocessing imports the parent's main module in each fork

    from gaitexp.cli.main import main
    from gaitexp.core.environment import environment
    from tests.helpers import QUICK
    from tests.stores import speed_up_sqlite_stores

    speed_up_sqlite_stores()
    with (
        tempfile.TemporaryDirectory() as home,
        environment({"GAITEXP_HOME": home, "MLFLOW_TRACKING_URI": ""}),
        redirect_stdout(io.StringIO()),
        redirect_stderr(errors := io.StringIO()),
    ):
        assert main(["run", "-m", *QUICK, "hydra/launcher=basic"]) == 0, errors.getvalue()


tune_memory()
_preload()
gc.freeze()
