"""What a person sees in a terminal, and what a pipe gets."""

import io
import re
import sys
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from gaitexp.cli.output import show
from gaitexp.core.notes import collected_notes, warnings_reworded
from gaitexp.reports.tables import terminal
from tests.helpers import QUICK, job_runs

CELLS = st.text("ab/ 0.漢", max_size=70)


@given(
    st.integers(1, 12).flatmap(
        lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), min_size=1, max_size=4)
    )
)
def test_any_table_fits_and_loses_nothing(grid):
    text = terminal.table(grid)
    assert max(map(cell_len, text.split("\n"))) <= 100
    for sign in "ab0漢":
        assert text.count(sign) >= sum(cell.count(sign) for row in grid for cell in row)


def test_a_published_value_stays_beside_ours():
    ours = "0.9760 (0.8350 to 0.9810)"
    grid = [
        ["method", *["day", "published", "difference"] * 3],
        ["cwt", *[ours, "0.9", "+0.1"] * 3],
    ]
    headers = re.findall(r"(?m)^method.*", terminal.table(grid))
    assert len(headers) > 1
    assert all(header.endswith("difference") for header in headers)


def test_a_sweep_marks_its_best_row_and_names_a_next_step_that_works(cli):
    done = cli("run", "-m", *QUICK, "model.n_neighbors=1,60")
    best, worse = sorted(job_runs(), key=lambda run: -run.data.metrics["test/accuracy"])
    (marked,) = re.findall(r"(?m)^\*  .*", done.out)
    assert marked.endswith(f"  {best.info.run_id[:8]}")
    assert worse.info.run_id not in done.out
    compared = cli(*re.search(r"Next: gaitexp (compare \w+ \w+)", done.out)[1].split())
    assert compared.status == 0
    for text in (done.out, compared.out, cli("data", "list").out, cli("run", "--help").out):
        assert "\x1b" not in text
        assert all(len(line) <= 100 or " " not in line.strip() for line in text.splitlines())


def test_a_terminal_gets_colour_and_a_users_text_stays_text(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "70")
    monkeypatch.delenv("NO_COLOR", raising=False)
    show(terminal.table([["", "run"], ["*", "[red]a[/red] " + "long " * 20]]))
    text = sys.stdout.getvalue()
    assert "\x1b[1;32m*  [red]a[/red]" in text
    assert max(map(len, re.sub(r"\x1b\[[\d;]*m", "", text).splitlines())) <= 70


def test_a_librarys_warning_is_reworded(cli):
    done = cli("run", *QUICK, "model=linear", "model.max_iter=1", "save_model=false")
    assert "before it had converged" in done.err
    assert not re.search("lbfgs|Warning|sklearn", done.out + done.err)
    with collected_notes() as notes, warnings_reworded():
        warnings.simplefilter("always")
        for category in (FutureWarning, RuntimeWarning, RuntimeWarning):
            warnings.warn("two\n  lines", category, stacklevel=1)
    assert notes == ["A library remarks: two lines"]


@pytest.mark.parametrize("people", [1, 2])
def test_only_a_study_of_several_people_is_told_to_leave_one_out(cli, people):
    study = [
        f"dataset.n_subjects={people}",
        "dataset.activities=[walk,run]",
        "task.target=activity",
    ]
    done = cli("run", *QUICK, *study, "save_model=false")
    assert "Leakage" in done.err
    assert ("leave_one_subject_out" in done.err) == (people > 1)
