"""Annotated events, in whatever words they come."""

from dataclasses import replace

import pytest

import gaitexp as gx
from gaitexp.datasets import Folder, Synthetic
from gaitexp.evaluation import EventDetection
from gaitexp.models import SwingAnchoredStimuli
from gaitexp.preprocess import StimulusPieces
from tests.reading.samples import write

(WALK,) = Synthetic(
    n_subjects=1, sessions=["a"], locations=["left_foot", "right_foot"], duration_s=15
).load()
OTHER = {"left": "right", "right": "left"}


def scored(change, from_files=False):
    events = tuple(gx.Event(e.time_s, *change(e.kind, e.side)) for e in WALK.events)
    dataset = [replace(WALK, events=events)]
    if from_files:
        write(WALK.to_frame().to_csv(index=False), "a.csv")
        write(
            "\n".join(["time,event,leg", *(f"{t},{k},{s}" for t, k, s in events)]), "a.events.csv"
        )
        write("file,subject\na.csv,1", "manifest.csv")
        dataset = Folder(root=".")
    result = gx.Experiment(
        dataset=dataset,
        preprocess=[StimulusPieces(sensors="left_foot")],
        sensors="left_foot",
        model=SwingAnchoredStimuli(),
        task=EventDetection(),
    ).run()
    return result.metrics["test/event_f1"].value, "\n".join(result.notes)


@pytest.mark.parametrize("from_files", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda kind, side: ("Foot Strike" if "heel" in kind else "Foot Off", f"{side} foot"),
        lambda kind, side: (side[0].upper() + ("HS" if "heel" in kind else "TO"), ""),
        lambda kind, side: (kind.upper(), {"left": "Lt.", "right": "R"}[side]),
    ],
)
def test_other_words_for_the_same_events(change, from_files):
    clean_f1, _ = scored(lambda *same: same)
    assert scored(change, from_files) == (pytest.approx(clean_f1), "")
    assert clean_f1 > 0.9


@pytest.mark.parametrize("from_files", [False, True])
def test_unknown_words_are_counted_and_named(from_files):
    def change(kind, side):
        return "push" if kind == "toe_off" else kind, "2" if side == "right" else side

    _, notes = scored(change, from_files)
    pushes = sum(event.kind == "toe_off" for event in WALK.events)
    rights = sum(event[1:] == ("heel_strike", "right") for event in WALK.events)
    assert f"the kind 'push' ({pushes} times), the side '2' ({rights} times)" in notes
    assert ("a.events.csv, line" in notes) == from_files


def test_swapped_or_missing_sides_are_noticed():
    f1, notes = scored(lambda kind, side: (kind, OTHER[side]))
    assert (f1 < 0.1, "seem swapped in 1 recording(s): 1/a/walk" in notes) == (True, True)
    assert "seem to be of both feet" in scored(lambda kind, side: (kind, ""))[1]
