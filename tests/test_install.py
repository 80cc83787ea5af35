import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.helpers import SMALL

ROOT = Path(__file__).parent.parent


@pytest.mark.services
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_from_another_directory(tmp_path, source):
    def run(*arguments, **options):
        return subprocess.run(
            list(map(str, arguments)), check=True, capture_output=True, text=True, **options
        ).stdout

    project = tmp_path / "project"
    shutil.copytree(
        ROOT, project, ignore=shutil.ignore_patterns(".*", "__pycache__", "data", "gaitexp-runs")
    )
    pip = [sys.executable, "-m", "pip"]
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, project)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        for step in (
            "init",
            "add .",
            "-c user.name=test -c user.email=test@localhost commit -m test",
        ):
            run("git", *step.split(), cwd=project)
        requirement = f"git+{project.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    python = tmp_path / "env/bin/python"
    run(
        *pip,
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        "--prefix",
        "env",
        requirement,
    )
    shutil.rmtree(project)
    # Borrow the dependencies. A path in a .pth file does not bring the editable install along.
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import gaitexp; print(gaitexp.__file__)").startswith(str(site))
    output = run(
        python,
        "env/bin/gaitexp",
        "reproduce",
        "nelson2020/fig13",
        "--on",
        "synthetic",
        *SMALL,
        "model=knn",
    )
    assert "accuracy for each subject" in output
