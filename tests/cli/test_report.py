import html
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Synthetic
from gaitexp.tracking.store import open_store
from tests.helpers import SMALL, all_runs, artifact, job_runs
from tests.reading.samples import NAMES, write

HOSTILE = ["<script>document.title=1</script>", "=1+1", r"a|b\input{x} {{7*7}} $"]
FIG13 = ["reproduce", "nelson2020/fig13", "--on", "synthetic", *SMALL, "model=knn"]


def hostile_study():
    lines = []
    for number, take in enumerate(Synthetic(n_subjects=3, duration_s=30, gyroscope=False).load()):
        frame = pd.DataFrame(np.c_[take.time_s, take.acc()], columns=NAMES[:4])
        write(frame.to_csv(index=False), f"study/{number}.csv")
        lines.append((f"{number}.csv", HOSTILE[int(take.subject) - 1], take.session))
    pd.DataFrame(lines, columns=["file", "subject", "session"]).to_csv(
        "study/manifest.csv", index=False
    )
    return ["dataset=folder", "dataset.root=study"]


def report(cli, home):
    done = cli("report")
    assert done.status == 0, done.err
    return (home / "reports/index.html").read_text(encoding="utf-8")


def test_the_report_comes_from_the_store_alone(cli, home):
    honest = ["reproduce", "bichave2018/honest", "--on", "synthetic", "--quick"]
    assert cli(*honest, "dataset.rate_hz=50").status == 0
    cells = pd.read_csv(home / "reports/bichave2018/honest.csv")
    found = cells.set_index(["row", "column"])["value"]
    assert (found["paper", "leak_subject"], found["strictest", "leak_subject"]) == (1, 0)
    cli("run", *SMALL, "model=knn", "seed=5")
    for folder in ("reports", "cache"):
        shutil.rmtree(home / folder)
    before = len(all_runs())
    page = report(cli, home)
    assert len(all_runs()) == before
    assert not re.search(r"""(src|href)=["']?(?!["']|#|data:)""", page.replace('="', "="))
    text = html.unescape(page)
    for cell in cells.itertuples():
        assert f"<td>{cell.value:.4f}" in text
        assert cell.run_id in text
    for words in (
        *("Synthetic data, not the paper's", "Quick trial", "<td>0.9800</td>", "Leakage audit"),
        *(
            " ".join(["gaitexp", *honest]),
            "model=knn seed=5",
            "not run yet",
            "data:image/png;base64",
        ),
    ):
        assert words in text
    assert "difference" not in text


@pytest.mark.afresh
def test_names_stay_text_in_every_format(cli, home):
    assert (
        cli("reproduce", "nelson2020/fig13", "--quick", *hostile_study(), "model=knn").status == 0
    )
    page = report(cli, home)
    assert "<script" not in page
    assert all(name in html.unescape(page) for name in HOSTILE)
    assert "'=1+1" in set(pd.read_csv(home / "reports/nelson2020/fig13.csv")["row"])
    assert r"\input" not in (home / "reports/nelson2020/fig13.tex").read_text()


def test_a_quick_trial_does_not_displace_a_full_table(cli, home):
    cli(*FIG13)
    cli(*FIG13)
    cli(*FIG13, "--quick")
    page = report(cli, home)
    assert (page.count("<section>"), "not a reproduction" in page) == (1, False)


def test_deleted_runs_and_lost_files_are_named(cli, home):
    assert "no finished run yet" in cli("report").err
    cli(*FIG13)
    parent, job = all_runs()
    open_store().client.delete_run(job.info.run_id)
    assert "have been deleted" in report(cli, home)
    shutil.rmtree(home / "artifacts")
    assert f"cannot be read: runs {parent.info.run_id}" in report(cli, home)


@pytest.mark.parametrize("sweep", ["model.n_neighbors=1,3", "features=means,statistical"])
def test_a_sweeps_parent_holds_its_summary_with_the_reused_runs(cli, home, sweep):
    key, values = sweep.split("=")
    for last in (sweep.rpartition(",")[0], sweep):
        assert cli("run", "-m", *SMALL, "model=knn", last).status == 0
    parent = all_runs()[2]
    summary = pd.read_csv(artifact(parent, "summary.csv"))
    assert list(summary[key].astype(str)) == values.split(",")
    expected = [run.data.metrics["test/accuracy"] for run in job_runs()]
    np.testing.assert_allclose(summary["test/accuracy"], expected)
    assert Path(artifact(parent, "summary.png")).read_bytes().startswith(b"\x89PNG")
    assert f"<h3>sweep {' '.join(SMALL)} model=knn {sweep}</h3>" in report(cli, home)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("model=knn", "100.0% share a recording"), ("task=separability features=modes", "no split")],
)
def test_every_run_has_its_audit(cli, arguments, words):
    done = cli("run", *SMALL, *arguments.split())
    (run,) = job_runs()
    assert words in run.data.tags["gaitexp.audit"]
    assert ("Leakage" in done.err) == (run.data.metrics.get("test/leak_recording") == 1)
