"""Every command that the README shows, run by a shell as it stands there."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Synthetic
from gaitexp.reports.tables.paper import paper_names, read_paper
from tests.helpers import answers, free_port, wait_until
from tests.reading.samples import NAMES, write

pytestmark = pytest.mark.services
ROOT = Path(__file__).parent.parent
BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
MAKE, PAPERS, OWN, _INSTALL = (
    [line.split("  #")[0].strip() for line in b.splitlines()] for b in BLOCKS
)


def shell(lines):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", "\n".join(lines)],
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("which", ["akiduki2018", pytest.param("all", marks=pytest.mark.slow)])
def test_the_papers_the_report_and_the_ui(home, which):
    Path(".venv").symlink_to(sys.prefix)
    *commands, ui = PAPERS
    shell([line.replace("reproduce all", f"reproduce {which}") for line in commands])
    page = (home / "reports/index.html").read_text(encoding="utf-8")
    for paper in map(read_paper, paper_names()):
        built = not paper.ours and which in ("all", paper.name)
        assert all((f"<h3>{paper.name}/{name}:" in page) == built for name in paper.own_tables)
    assert ">missing<" not in page
    port = free_port()
    with subprocess.Popen([sys.executable, "-m", *ui.split(), "--port", str(port)]) as server:
        try:
            wait_until(lambda: answers(f"http://127.0.0.1:{port}/"))
        finally:
            server.terminate()


def test_the_demo():
    demo, test = MAKE
    assert f"\n{test}\n" in (ROOT / ".ci/run").read_text()
    printed = shell([f"cd '{ROOT}'", f"{demo} 2>&1"])
    assert "other_session/accuracy" in printed
    lines = (line for line in printed.splitlines() if not re.search("Stored in|http://", line))
    assert max(map(len, lines)) <= 100
    assert not re.search("(?i)warning|leakage|\x1b", printed)
    assert re.search(r"(?m)^\*  magnitude ", printed)


def test_your_own_recordings():
    lines = ["file,subject,session,group"]
    study = Synthetic(
        n_subjects=6, duration_s=25, patients=0.5, sessions=["day2"], locations=["foot"]
    )
    for take in (takes := study.load()):
        name = f"{take.subject}{take.session}.csv"
        frame = pd.DataFrame(np.c_[take.time_s, take.acc(), take.gyr()], columns=NAMES)
        write(frame.to_csv(index=False), f"my-study/{name}")
        lines.append(f"{name},{take.subject},{take.session},{take.labels['group']}")
    write("\n".join(lines), "my-study/manifest.csv")
    shutil.copy("my-study/2day2.csv", "new-walk.csv")
    assert f"new-walk.csv: group {takes[1].labels['group']}" in shell(OWN)


def test_the_python_lines(cli, capsys):
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1], {})
    assert {"p_holm", "other_session/eer,"} <= set(capsys.readouterr().out.split())
