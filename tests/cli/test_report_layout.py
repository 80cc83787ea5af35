"""The report on a phone and on a laptop."""

import json

import pytest

from gaitexp.tracking.outbox import Record
from gaitexp.tracking.store import open_store
from tests.browser import chromium, screenshot
from tests.helpers import SMALL
from tests.reading.samples import write
from tests.tracking.test_formats import STORED

pytestmark = [pytest.mark.services, pytest.mark.afresh]
LONG = "a_name_with_no_place_to_break_" * 4
# A reader scrolls the page up and down, and a table's box either way. Each end of each cell must
# then be the topmost thing at its place, and the row's name must still be in view.
UNREACHABLE = """
const missed = [];
const shows = (cell, x, y) => cell.contains(document.elementFromPoint(x, y));
for (const cell of document.querySelectorAll("th, td")) {
    const box = cell.closest(".wide");
    const name = cell.closest(".numbers") && cell.parentNode.cells[0];
    const scrolls = box && ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
    for (const end of ["left", "right"]) {
        const x = () => cell.getBoundingClientRect()[end] + (end == "left" ? 4 : -4);
        const y = () => cell.getBoundingClientRect().top + cell.offsetHeight / 2;
        if (scrolls) {
            const frame = box.getBoundingClientRect();
            box.scrollBy(x() - frame.left - 0.8 * frame.width, y() - frame.top - frame.height / 2);
        }
        window.scrollBy(0, y() - innerHeight / 2);
        const named = !name || shows(name, box.getBoundingClientRect().left + 4, y());
        if (!shows(cell, x(), y()) || !named) missed.push(cell.textContent);
    }
}
return missed;
"""
OVERFLOWING = """
return [...document.querySelectorAll(".wide")]
    .filter(box => box.checkVisibility() && box.scrollWidth > box.clientWidth).length
"""


def resize(page, width_px):
    size = {"width": width_px, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)


def unfold(page, is_open):
    script = "document.querySelectorAll('details').forEach(each => each.open = arguments[0])"
    page.execute_script(script, is_open)


def page_overflow_px(page):
    root = "document.documentElement"
    return page.execute_script(f"return {root}.scrollWidth - {root}.clientWidth")


def test_the_page_never_scrolls_sideways_and_every_cell_can_be_reached(cli, home):
    table = {
        "title": LONG,
        "row_label": "Method",
        "plot": "matrix",
        "rows": {"ours": {"label": LONG}, "theirs": {"quoted": True}},
        "columns": {f"column {number}": {} for number in range(7)},
        "published": {"theirs": {"column 1": 0.9}},
    }
    data = {"synthetic": {"overrides": ["dataset=synthetic", *SMALL, "model=knn"]}}
    paper = {"citation": LONG, "experiment": "adel2020", "data": data, "tables": {LONG: table}}
    write(json.dumps(paper), "mine/papers/mine.yaml")
    verification = ["task=verification", "task.folds=2", "dataset.n_subjects=4"]
    verification += ["dataset.duration_s=20", "protocol=cross_session", "protocol.repeats=1"]
    for command in (
        ["reproduce", "mine", "--on", "synthetic", "--config-dir", "mine"],
        ["run", "-m", *verification, "model=knn", "task.scoring=template,nearest"],
        ["run", *SMALL, "model=knn", f"tracking.experiment={LONG}"],
    ):
        done = cli(*command)
        assert done.status == 0, done.err
    old = Record(experiment="akiduki2018", name="old", tags={}, params={}, start_ms=1)
    old.status = "FINISHED"
    open_store().finish(old, STORED / "parent_1")
    assert cli("report").status == 0

    with chromium() as page:
        page.get((home / "reports/index.html").resolve().as_uri())
        warning = page.find_element("css selector", "article .warning")
        assert warning.is_displayed() and warning.text.startswith("Leakage")
        tables = page.find_elements("css selector", "figure:has(table.numbers) figcaption")
        assert len(tables) == len(page.find_elements("css selector", "table.numbers")) >= 7
        assert all(each.get_attribute("textContent").startswith("Measured: ") for each in tables)
        for width_px in (390, 1280):
            resize(page, width_px)
            unfold(page, False)
            assert page_overflow_px(page) == 0
            assert bool(page.execute_script(OVERFLOWING)) == (width_px == 390)
            screenshot(page, f"report_{width_px}")
            unfold(page, True)
            assert page_overflow_px(page) == 0
            assert page.execute_script(UNREACHABLE) == []
        # The check can fail: a box that clips its table hides cells.
        page.execute_script(
            "document.querySelectorAll('.wide').forEach(e => e.style.overflow = 'hidden')"
        )
        assert page.execute_script(UNREACHABLE)
