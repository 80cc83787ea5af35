"""A browser follows every link that a sweep, `ui` and the report give."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.browser import chromium, screenshot
from tests.cli.test_browser import click, texts
from tests.helpers import answers, command, free_port, job_runs, wait_until
from tests.tracking.test_views import cheap_sweep, link_in

pytestmark = pytest.mark.services
# The grid draws only the rows in sight, so this scrolls through it.
ROWS = """
const done = arguments[0], found = {}, view = document.querySelector('.ag-body-viewport');
const read = () => {
  for (const cell of document.querySelectorAll('.ag-cell[col-id*="other_session"]'))
    found[cell.parentElement.getAttribute('row-index')] = cell.textContent;
  if (!view || view.scrollTop + view.clientHeight >= view.scrollHeight - 1)
    return done(Object.values(found).filter(Boolean));
  view.scrollTop += view.clientHeight;
  setTimeout(read, 50);
};
if (view) view.scrollTop = 0;
setTimeout(read, 50);
"""


def shows(page, values):
    """Just these rows, the best first."""
    seen, expected = [], [str(value) for value in sorted(values, reverse=True)]
    try:
        wait_until(lambda: seen.append(page.execute_async_script(ROWS)) or seen[-1] == expected, 40)
    except AssertionError:
        screenshot(page, "wrong_rows")
    assert seen[-1] == expected, page.current_url


def follow(page, link, values):
    page.get(link)
    shows(page, values)


def start(stack, arguments):
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_MODEL_CATALOG_URI": ""}
    server = subprocess.Popen(
        arguments, env=os.environ | quiet, stdout=subprocess.DEVNULL, start_new_session=True
    )
    stack.callback(server.wait)
    stack.callback(os.killpg, server.pid, signal.SIGKILL)


@pytest.mark.slow
def test_every_link_leads_to_its_rows(cli, home, monkeypatch):
    def sweep(values, *further):
        done = cli(*cheap_sweep(values), *further)
        assert done.status == 0, done.err
        return link_in(done.out)

    def listed():
        with monkeypatch.context() as patch:  # the server is running already
            patch.setattr("gaitexp.tracking.server.serve", lambda store, port: 0)
            patch.setattr("gaitexp.tracking.server.free_port", lambda wanted: port)
            return re.findall(r"http\S+#\S+", cli("ui").out)

    port, remote_port = free_port(), free_port()
    local, remote = (f"http://127.0.0.1:{each}" for each in (port, remote_port))
    with ExitStack() as stack:
        start(stack, command("ui", "--port", port))
        server = f"-m mlflow server --host 127.0.0.1 --port {remote_port} --workers 1".split()
        start(
            stack, [sys.executable, *server, "--backend-store-uri", f"sqlite:///{home}/mlflow.db"]
        )
        sweep(range(100))
        page = stack.enter_context(chromium())
        wait_until(lambda: answers(f"{local}/health") and answers(f"{remote}/health"))

        # Repeated; most reused; five small ones; and as the eighth, one over two experiments.
        sweeps = [range(100), range(35, 101), *([n, n + 1] for n in range(0, 10, 2))]
        links = [sweep(values) for values in sweeps]
        links.append(sweep([7], "tracking.experiment=one,two"))
        sweeps.append([7, 7])
        assert listed() == links
        for link, values in zip(links, sweeps, strict=True):
            follow(page, link, values)
        page.refresh()
        shows(page, [7, 7])
        page.find_element("link text", "tracking.experiment=one").click()
        wait_until(lambda: "viewStateShareKey" not in page.current_url)
        page.back()
        shows(page, [7, 7])

        follow(page, links[2], sweeps[2])
        page.find_element("css selector", ".ag-header-select-all input").click()
        click(page, "Compare")
        assert texts(page, ".axis-title", 2) == ["task.value", "other_session/score"]

        monkeypatch.setenv("MLFLOW_TRACKING_URI", remote.replace("//", "//ann:secret@"))
        links = [link.replace(local, remote) for link in links]
        assert sweep(sweeps[1]) == links[1]
        links.append(sweep([99, 200]))
        assert listed() == links
        for link, values in zip(links, [*sweeps, [99, 200]], strict=True):
            follow(page, link, values)

        assert cli("report", "--output", "report.html").status == 0
        page.get(Path("report.html").resolve().as_uri())
        for link in page.find_elements("css selector", "a[href]"):
            page.execute_script("arguments[0].click()", link)
            assert page.execute_script("return !!document.querySelector(':target')"), link.text
        assert page.current_url.startswith("file:") and "#" in page.current_url
        (text,) = texts(page, "body")
        assert all(run.info.run_id in text for run in job_runs())
