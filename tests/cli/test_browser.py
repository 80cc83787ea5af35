"""The MLflow UI and the report, as a person sees them."""

import re
import subprocess
from pathlib import Path

import pytest

from gaitexp.tracking.store import open_store
from tests.browser import chromium, requested, screenshot
from tests.cli.test_report import HOSTILE, hostile_study
from tests.helpers import answers, command, free_port, job_runs, wait_until

pytestmark = [pytest.mark.services, pytest.mark.afresh]


def texts(page, selector, least=1):
    def found():
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return page.execute_script(script, selector)

    wait_until(lambda: len(found()) >= least, 60)
    return found()


def click(page, text):
    page.find_element("xpath", f"//*[starts-with(text(), '{text}')]").click()


def test_a_d_time_sweep_is_found_and_compared_in_the_ui(cli):
    data = "dataset=synthetic dataset.like=rit_gait protocol.repeats=3 noise.variance_db=12"
    assert (
        cli("run", "-m", "experiment=bichave2018", *data.split(), "model.d_time=1,2,8").status == 0
    )
    accuracy = {r.data.params["model.d_time"]: r.data.metrics["test/accuracy"] for r in job_runs()}
    for run in job_runs():  # as a network has, and which must not push our charts down
        open_store().client.log_metric(run.info.run_id, "curve/train_loss", 1.0)
    base = f"http://127.0.0.1:{(port := free_port())}"
    with open("printed", "w") as printed:
        server = subprocess.Popen(command("ui", "--port", port), stdout=printed)
    try:
        with chromium() as page:
            wait_until(lambda: answers(f"{base}/health"))
            page.get(base)
            page.find_element("link text", "bichave2018").click()
            click(page, "sweep experiment=")
            table = page.find_element("link text", "Table of the runs").get_attribute("href")
            charts = page.find_element("link text", "Charts").get_attribute("href")
            assert table in Path("printed").read_text()
            click(page, "Artifacts")
            click(page, "summary.png")
            page.find_element("css selector", ".mlflow-artifact-right img")
            screenshot(page, "ui_parent")

            page.get(table)
            ranks = texts(page, ".ag-cell[col-id*='model.d_time']", 3)
            scores = map(float, texts(page, ".ag-cell[col-id*='test/accuracy']", 3))
            assert dict(zip(ranks, scores, strict=True)) == pytest.approx(accuracy)
            screenshot(page, "ui_table")

            page.find_element("css selector", ".ag-header-select-all input").click()
            click(page, "Compare")
            assert texts(page, ".axis-title", 2) == ["model.d_time", "test/accuracy"]
            screenshot(page, "ui_compare")

            page.get(charts)
            assert texts(page, ".xtitle")[0] == "model.d_time"
            assert len(texts(page, ".scatterlayer .point", 3)) == 3
            screenshot(page, "ui_charts")
            assert all(address.startswith(base) for address in requested(page))
    finally:
        server.terminate()
        server.wait()


def test_the_report_opens_offline_and_shows_names_as_text(cli, home):
    cli("reproduce", "nelson2020/fig13", "--quick", *hostile_study(), "model=knn")
    assert cli("report").status == 0
    Path("alone").mkdir()
    moved = (home / "reports/index.html").rename("alone/report.html").resolve()
    with chromium() as page:
        page.get(moved.as_uri())
        page.find_element("link text", "fig13").click()
        assert set(HOSTILE) <= set(texts(page, "table.numbers th"))
        assert "The user's data, not the paper's" in texts(page, ".badge")
        assert page.execute_script(
            "return [...document.images].map(i => i.naturalWidth > 500)"
        ) == [True]
        page.find_element("css selector", "summary").click()
        assert re.search(
            f"{job_runs()[0].info.run_id} gaitexp run",
            page.find_element("tag name", "details").text,
        )
        screenshot(page, "report")
        assert (page.title, requested(page), page.get_log("browser")) == ("gaitexp report", [], [])
