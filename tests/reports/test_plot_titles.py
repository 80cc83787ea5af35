"""Each kind of plot, from a user's own paper and real runs."""

import json

from matplotlib.legend import Legend

import gaitexp as gx
from gaitexp.reports.files import PLOTS
from tests.reading.samples import write

WALKS = ["dataset.n_subjects=4", "dataset.duration_s=20", "dataset.idle_fraction=0"]
ACTIONS = ["dataset.like=uva_bsn", "dataset.n_subjects=1", "dataset.duration_s=20"]
MODES = ["experiment=akiduki2018", "dataset.like=toyohashi", "dataset.n_subjects=3"]
# The overrides and the metric of one job, and the plots that it serves.
JOBS = [
    (
        [*WALKS, "model=knn", "protocol.repeats=2"],
        "test/accuracy",
        "bars lines matrix protocols fusion",
    ),
    ([*WALKS, "task=description"], "all/feature_values", "example signatures features"),
    (MODES, "all/separation", "modes mode_pairs layout_scatter class_variances"),
    (
        ["experiment=gong2014_events", *WALKS, "dataset.locations=[left_ankle]"],
        "all/stimuli",
        "curvature events",
    ),
    (["experiment=gong2014", *ACTIONS], "test/accuracy", "timelines"),
    ([*WALKS, "task=verification", "task.folds=2", "model=knn"], "test/eer", "det"),
]


def untitled(made):
    """Return what lacks a title. Panels that share an axis need one between them."""
    found = [each for each in made.findobj(Legend) if not each.get_title().get_text()]
    for axes in made.axes:
        if not len(axes.get_xticks()):  # a colour bar
            found += [axes] * (not axes.get_ylabel())
            continue
        found += [axes.xaxis] * (
            not any(a.get_xlabel() for a in axes.get_shared_x_axes().get_siblings(axes))
        )
        found += [axes.yaxis] * (
            not any(a.get_ylabel() for a in axes.get_shared_y_axes().get_siblings(axes))
        )
    return found


def test_every_plot_has_a_caption_its_titles_and_the_users_abbreviations(monkeypatch):
    monkeypatch.setattr("gaitexp.reports.files.write", lambda *_: [])  # or each is drawn twice
    tables = {
        plot: {
            "title": "the XYZ study",
            "row_label": "Method",
            "plot": plot,
            "overrides": overrides,
            "columns": {"score": {"metric": metric}},
        }
        for overrides, metric, plots in JOBS
        for plot in plots.split()
    }
    assert set(tables) == set(PLOTS)
    paper = {
        "citation": "Mine.",
        "experiment": "adel2020",
        "abbreviations": {"XYZ": "our own name", "ABC": "never used"},
        "data": {"synthetic": {"overrides": ["dataset=synthetic"]}},
        "tables": tables,
    }
    write(json.dumps(paper), "mine/papers/mine.yaml")
    built = gx.reproduce("mine", on="synthetic", config_dir="mine")
    assert built.complete
    for name, each in built.items():
        made = each.plot()
        caption, _, notes = made.get_supxlabel().partition("Synthetic data")
        assert not untitled(made), name
        assert len(caption) > 20 and "XYZ = our own name" in " ".join(notes.split()), name
        assert "XYZ = our own name" in each.notes[-1] and "ABC" not in each.notes[-1]
    for run in built.runs:
        assert not untitled(run.plot()), run.name
