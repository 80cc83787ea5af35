"""What tables and plots say of themselves, from runs that are written out here."""

import json
import re

import numpy as np
import pytest

from gaitexp.core.figure import drawn, texts_of
from gaitexp.core.metrics import Metric
from gaitexp.reports import files
from gaitexp.reports.sweep_summary import summary_plot, write_summary
from gaitexp.reports.tables import captions, markup
from gaitexp.reports.tables.paper import TableSpec, paper_names, read_paper
from gaitexp.reports.tables.table import fill
from gaitexp.tracking.declared import Declared
from gaitexp.tracking.store import StoredRun

DECLARED = Declared([Metric("gain", True), Metric("loss", False, headline=True)], ["test"])
FEW = "Only 16 of 20 people are here."


def run(notes=(), params=None, **metrics):
    tags = {"gaitexp.data": "user", "gaitexp.notes": json.dumps(notes), **DECLARED.tag()}
    return StoredRun("1", "", params or {}, tags, {f"test/{k}": v for k, v in metrics.items()})


def table(runs, remarks=(), **spec):
    """`runs` has a run for each row that is not quoted."""
    rows = {name: {} for name in runs} | spec.pop("rows", {})
    usual = {"title": "t", "row_label": "Method", "metric": "test/loss", "columns": {"c": {}}}
    spec = TableSpec(**usual | spec, rows=rows)
    return fill(spec, "t", {cell: runs[cell.row] for cell in spec.cells("original")}, None, remarks)


def plot(filled):
    return drawn(lambda: files.plot(filled))


def words(made):
    return " ".join(" ".join(texts_of(made)).split())


def test_the_task_says_which_way_is_better_by_column_or_by_row():
    both = run(gain=0.5, loss=2.0, size=3.0)
    assert table({"a": both}).notes[0] == "Measured: test/loss. Lower is better."
    headings = {name: {"metric": f"test/{name}"} for name in ("gain", "loss", "size")}
    expected = (
        "Measured: errors. Higher is better for 'gain'. Lower is better for 'loss'. "
        "Neither higher nor lower counts as better for 'size'."
    )
    assert table({"a": both}, caption="errors", columns=headings).notes[0] == expected
    by_row = table(dict.fromkeys(headings, both), caption="errors.", rows=headings)
    assert by_row.notes[0] == expected
    said = table({"a": both}, columns={"c": {"metric": "test/size", "better": "higher"}})
    assert said.notes[0].endswith("Higher is better.")


def test_a_sensor_is_defined_by_its_data_set_and_only_where_it_appears():
    def terms(dataset, like="null"):
        notes = table(
            {"LA+XLW": run(params={"dataset": dataset, "dataset.like": like}, loss=1)}
        ).notes
        return [note for note in notes if note.startswith(captions.TERMS)]

    assert terms("dsads") == ["Terms: LA = left arm."]
    assert terms("uva_bsn") == terms("synthetic", "uva_bsn") == ["Terms: LA = left ankle."]
    assert terms("folder") == []


@pytest.mark.parametrize("name", paper_names())
def test_our_papers_caption_each_table_and_define_their_abbreviations(name):
    for spec in read_paper(name).tables.values():
        headings = [*spec.rows.values(), *spec.columns.values()]
        text = " ".join([spec.title, spec.caption, spec.remark, *(h.label or "" for h in headings)])
        for term in sorted(spec.abbreviations, key=len, reverse=True):
            text = text.replace(term, "")
        assert spec.caption
        assert not re.findall(r"\b\w*[A-Z]\w*[A-Z\d]\w*\b", text.replace("InceptionTime", ""))


@pytest.mark.afresh
def test_a_warning_reaches_every_format_and_names_its_rows(tmp_path):
    # The audit's shares do not tell of this leak.
    leak = (
        "Leakage: in 'test', 40% of the segments or more begin with samples of a training window."
    )
    runs = {"a": run([FEW, leak], loss=1.0), "b": run(loss=2.0)}
    filled = table(runs, remarks=[f"Remark {number}." for number in range(9)])
    files.write(filled, tmp_path, "t")
    texts = [(tmp_path / f"t.{ending}").read_text().replace("\\", "") for ending in ("md", "tex")]
    for text in (*texts, words(plot(filled))):
        assert f"{FEW} (Rows: a.)" in text and f"{leak} (Rows: a.)" in text
        assert "Lower is better" in text

    write_summary("sweep", list(runs.items()), [], tmp_path)
    notes = markup.from_markdown((tmp_path / "summary.md").read_text())[2]
    assert f"{FEW} (Runs: a.)" in notes and notes[0].endswith("Lower is better.")
    assert f"{FEW} (Runs: a.)" in words(summary_plot("sweep", list(runs.items()), []))


def test_a_table_speaks_of_brackets_and_a_plot_of_bands():
    filled = table({"a": run(loss=1.0, loss_people_low=0.5, loss_people_high=2.0)})
    latex, drawing = markup.latex("t", files.grid(filled), filled.notes), words(plot(filled))
    assert ("brackets" in latex, "pale" in latex.lower()) == (True, False)
    assert ("brackets" in drawing, "Pale bands" in drawing) == (False, True)


@pytest.mark.parametrize("kind", ["matrix", "fusion"])
@pytest.mark.parametrize(
    ("metric", "values"),
    [("loss", [0.01, 0.02, 0.09]), ("loss", [10.5, 11.0, 20.25]), ("gain", [0.4, -0.3, -2.0])],
)
def test_the_best_score_is_the_darkest_on_any_scale(kind, metric, values):
    runs = {row: run(**{metric: v}) for row, v in zip(["x", "y", "x+y"], values, strict=True)}
    made = plot(table(runs, plot=kind, metric=f"test/{metric}"))
    (image,) = made.axes[0].images
    lightness = image.to_rgba(np.array(values))[:, :3].mean(axis=1)
    assert lightness[0] < 0.3 and lightness[0] < lightness[1] < lightness[2] and lightness[2] > 0.9
    inks = {float(text.get_text()): text.get_color() for text in made.axes[0].texts}
    assert (inks[values[0]], inks[values[2]]) == ("white", "black")
    assert f"{metric} (darker is better)" in words(made) and "Accuracy" not in words(made)


def test_a_fusion_plot_keeps_the_tens_of_an_interval_and_leaves_triples_out():
    pair = run(loss=15.0, loss_low=10.2, loss_high=21.0)
    made = plot(table({"x+y": pair, "x+z+y": run(loss=99.0)}, plot="fusion"))
    assert {text.get_text() for text in made.axes[0].texts} == {"15.00\n10-21"}
    assert "Larger sets are in the table only" in words(made)


@pytest.mark.parametrize("kind", ["matrix", "bars"])
def test_a_quoted_figure_stands_in_the_column_of_ours(kind):
    filled = table(
        {"ours": run(loss=0.031)},
        plot=kind,
        rows={"theirs": {"quoted": True}},
        columns={"absent": {"only": ["open"]}, "c": {}},
        published={"theirs": {"absent": 0.089, "c": 0.022}},
    )
    assert files.grid(filled) == [
        ["Method", "absent", "c"],
        ["ours", "", "0.0310"],
        ["theirs (quoted)", "0.0890 (quoted)", "0.0220 (quoted)"],
    ]
    assert {"0.031", "0.022", "0.089"} <= {text.get_text() for text in plot(filled).axes[0].texts}


def test_no_mark_can_cover_the_number_of_a_bar():
    made = plot(table({"a": run(loss=0.5)}, published={"a": {"c": 0.52}}))
    made.draw_without_rendering()
    (axes,) = made.axes
    boxes = [text.get_window_extent() for text in axes.texts]
    assert [text.get_text() for text in axes.texts] == ["measured", "0.500", "published", "0.520"]
    assert all(axes.bbox.x1 < box.x0 < box.x1 <= made.bbox.x1 for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_sweep_is_not_drawn_against_a_key_that_does_not_vary():
    rows = [(name, run(params={"model": name, "k": "3"}, loss=1.0)) for name in ("knn", "svm")]
    (axes,) = summary_plot("sweep", rows, ["k", "model"]).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("test/loss", "run")
