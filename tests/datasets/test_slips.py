"""A slip in a study's tables gives the clean result, or a message that names it."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import gaitexp as gx
from gaitexp import Span
from gaitexp.core.settings import settings
from gaitexp.datasets import Folder, Synthetic
from gaitexp.datasets.base import FileDataset
from gaitexp.evaluation import Classification, CrossSession, OtherPeople
from gaitexp.features import Statistical
from gaitexp.preprocess import FixedWindows, segment
from tests.reading.samples import text, write

WALKS = Synthetic(n_subjects=6, patients=0.5, duration_s=6, idle_fraction=0).load()
FILES = [walk.to_frame().round(4).to_csv(index=False) for walk in WALKS]


@pytest.fixture
def table():
    """Six people on two days. The files are written, and the manifest is yet to be."""
    for number, content in enumerate(FILES):
        write(content, f"study/f{number}.csv")
    return pd.DataFrame(
        {
            "file": f"f{number}.csv",
            "subject": f"{int(walk.subject):03}",
            "session": walk.session,
            "group": walk.labels["group"],
            "remarks": "fine",
        }
        for number, walk in enumerate(WALKS)
    )


def study(table, **settings):
    write(table if isinstance(table, str) else table.to_csv(index=False), "study/manifest.csv")
    return Folder(root="study", **settings)


def run(dataset, target="group", protocol=None):
    usual = OtherPeople(folds=2) if target == "group" else CrossSession(within=None, repeats=1)
    return gx.Experiment(
        dataset=dataset,
        preprocess=[FixedWindows()],
        features=Statistical(),
        model=LogisticRegression(),
        task=Classification(target=target),
        protocol=protocol or usual,
    ).run()


def said(result):
    return "\n".join(result.notes)


def trained_on(dataset, **settings):
    segments = segment(dataset.load(), [FixedWindows()]).table
    train, _ = next(CrossSession(within=None, **settings).split(segments, "subject", 0))
    return {int(name[1:-4]) for name in segments["recording"][train]}


@pytest.mark.parametrize("typed", ["1", "1.0", " 01"])
def test_a_respelled_subject_is_one_person(table, typed):
    clean = run(study(table))
    table.loc[1, "subject"] = typed
    result = run(study(table))
    pd.testing.assert_frame_equal(result.tables["per_person"], clean.tables["per_person"])
    assert f"manifest.csv, line 3: the subject '{typed.strip()}' is read as '001'" in said(result)
    assert len(study(table, subjects=[1], sessions=["Day 1"]).load()) == 1


def test_so_it_is_in_recordings_from_python():
    result = run([replace(WALKS[0], subject="001", session="Day 1"), *WALKS[1:]])
    pd.testing.assert_frame_equal(result.tables["per_person"], run(WALKS).tables["per_person"])
    assert "'001' is read as '1'" in said(result)


@pytest.mark.parametrize(
    "remarks",
    [
        {3: '"slow, tired'},
        {11: '"slow'},
        {2: '"', 3: '"'},
        {2: '"slow', 8: "5'10\""},
        {2: '"slow', 8: '"fast, too"'},
    ],
)
@pytest.mark.parametrize("last", [True, False])
def test_an_unclosed_quote_loses_no_row(table, remarks, last, caplog):
    lines = [list(table), *table.to_numpy().tolist()]
    for row, remark in remarks.items():
        lines[row + 1][-1] = remark if last else remark.replace("slow, ", "slow and ")
    loaded = study(text([line if last else [line[-1], *line[:-1]] for line in lines])).load()
    assert [(r.name, r.labels["group"]) for r in loaded] == list(zip(table["file"], table["group"]))  # noqa: B905
    assert f"line {min(remarks) + 2}: a quote is never closed" in caplog.text


def test_a_remark_may_have_several_lines(table, caplog):
    table.loc[2, "remarks"] = 'slow\ntired, unsure, "dizzy", pale, cold'
    loaded = study(table).load()
    assert (len(loaded), caplog.text) == (12, "")
    assert loaded[2].labels["remarks"] == 'slow tired, unsure, "dizzy", pale, cold'


@pytest.mark.parametrize(
    ("first", "second", "basis"),
    [
        ("pre", "post", "by their meaning"),
        ("train", "test", "by their meaning"),
        ("Baseline", "6 weeks", "by their meaning"),
        ("before", "after", "by their meaning"),
        ("31/01/2024", "14/02/2024", "by their dates"),
        ("lab", "home", "as they are listed"),
    ],
)
def test_the_earlier_session_is_trained_on(table, first, second, basis, caplog):
    table["session"] = [first, second] * 6
    dataset = study(table if "listed" in basis else table[::-1])
    assert trained_on(dataset) == trained_on(dataset, per_subject=True) == {0, 2, 4, 6, 8, 10}
    assert f"'{first}', '{second}' ({basis}), so '{first}' is trained on" in caplog.text
    assert trained_on(dataset, train_sessions=[second.upper()]) == {1, 3, 5, 7, 9, 11}


def test_each_persons_own_order_in_a_crossover(table):
    table["session"] = ["on", "off", "off", "on"] * 3
    assert trained_on(study(table), per_subject=True) == {0, 2, 4, 6, 8, 10}


def test_a_respelled_date_is_one_session(table):
    table["session"] = ["2024-01-31", "2024-02-14"] * 6
    table.loc[2, "session"] = "2024-1-31"
    assert {r.session for r in study(table).load()} == {"2024-01-31", "2024-02-14"}


@pytest.mark.parametrize("gap", ["-", "--", "?", "unknown"])
def test_a_missing_group_is_no_class(table, gap):
    table["group"] = [gap, gap, "1", "1.0", *["0", "0", "1", "1"] * 2]
    assert study(table).load()[0].labels["group"] == ""
    given = [replace(w, labels={"group": g}) for w, g in zip(WALKS, table["group"], strict=True)]
    for result in (run(study(table)), run(given)):
        assert sorted(result.tables["per_person"]["true"]) == ["0", "0", "1", "1", "1"]
        assert "of 2 recording(s), and all of 1 subject(s)" in said(result)


def test_a_minus_beside_a_plus_is_a_class_and_a_typo_is_named(table):
    result = run(study(table.assign(group=["+", "+", "-", "-"] * 3)))
    assert set(result.tables["per_person"]["true"]) == {"+", "-"}
    table.loc[0, "group"] = "controls"
    assert "'controls' is a class of its own. If it means 'control'" in said(run(study(table)))


def save_workbook(name, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(name)


@pytest.mark.parametrize("title", ["subjects", "manifest"])
def test_two_versions_of_a_table(table, title):
    dataset = study(table)
    rows = [list(table), *table.to_numpy().tolist()]
    write(text(rows), f"study/{title}.csv")
    os.utime(f"study/{title}.csv", (0, 0))
    save_workbook(f"study/{title}.xlsx", [["Read me"]], rows)
    assert len(dataset.load()) == 12
    rows[1][3] = "patient"
    save_workbook(f"study/{title}.xlsx", rows)
    with pytest.raises(gx.InputError, match=rf"{title}\.csv and .*{title}\.xlsx differ"):
        dataset.load()


def test_a_dead_gyroscope_is_named_by_the_run(table):
    frame = WALKS[4].to_frame()
    frame[["gyr_x", "gyr_y", "gyr_z"]] = 0.0
    frame.to_csv("study/f4.csv", index=False)
    WALKS[5].to_frame().assign(acc_y=0.0).to_csv("study/f5.csv", index=False)
    notes = said(run(study(table)))
    assert "gyroscope of sensor 'imu' is zero throughout in 1 recording(s): f4.csv" in notes
    assert "imu.acc_y is zero throughout in 1 recording(s): f5.csv" in notes

    frame.iloc[:, :4].to_csv("study/f4.csv", index=False)
    frame.iloc[:, [0, 4, 5, 6]].to_csv("study/gyro.csv", index=False)
    both = pd.concat([table, table[4:5].assign(file="gyro.csv")])
    assert "gyro.csv: its gyr values are zero throughout" in said(run(study(both)))


def respelled(label, random):
    """As another person or a spreadsheet would write it."""
    ways = [str.upper, str.lower, " {} ".format, "{}.".format]
    ways.append(lambda label: re.sub(r"\b0+(?=\d)", "", label))
    ways.append(
        lambda label: re.sub(r"(?<=[a-zA-Z]) ?(?=\d)", random.choice(["", " ", "_"]), label)
    )
    if label.isdecimal():
        ways += [lambda label: f"{int(label)}.0", lambda label: label.zfill(4)]
    if date := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)", label):
        ways += [lambda _: date.expand(r"\3/\2/\1"), "{} 00:00:00".format]
    return ways[random.integers(len(ways))](label)


@pytest.mark.parametrize("seed", range(12))
def test_respelling_a_study_never_changes_its_result(table, seed):
    random = np.random.default_rng(seed)
    ids = ["{:03}", "P{:02}", "Patient {}"][seed % 3]
    sessions = ["Pre|Post", "2024-01-31|2024-02-14", "Week 2|Week 10", "Lab|Home"][seed % 4]
    groups = [("0", "1"), ("Control", "Stroke")][seed // 6]
    table["subject"] = [ids.format(int(each)) for each in table["subject"]]
    table["session"] = sessions.split("|") * 6
    table["group"] = [groups[each == "patient"] for each in table["group"]]
    target = random.choice(["group", "subject"])
    clean = run(study(table), target)

    people = table[["subject", "group"]].drop_duplicates()
    for own in (table, people):
        for column in own.columns.intersection(["subject", "session", "group"]):
            for row in random.choice(own.index, 3, replace=False):
                own.loc[row, column] = respelled(own.loc[row, column], random)
    people.to_csv("study/subjects.csv", index=False)
    result = run(study(table), target)
    assert {n: m.value for n, m in result.metrics.items()} == pytest.approx(
        {n: m.value for n, m in clean.metrics.items()}, nan_ok=True
    )


def test_names_in_another_case_list_their_folder_once(table, monkeypatch):
    dataset = study(table.assign(file=table["file"].str.upper()))
    listings, glob = [], Path.glob
    monkeypatch.setattr(Path, "glob", lambda *given: listings.append(given) or glob(*given))
    assert [entry.path.name for entry in dataset.entries()] == list(table["file"])
    assert len(listings) <= 3


@pytest.mark.parametrize(
    ("activity", "spans", "wanted", "kept_s"),
    [
        ("", "1,2,walk\n2,4,Run\n4,5,walk", ["walk"], [(1, 2), (4, 5)]),
        ("circuit", "1,2,walk\n2,4,Run\n4,5,walk", ["run"], [(2, 4)]),
        ("circuit", "1,2,walk\n2,4,Run\n4,5,walk", ["circuit"], [(0, 6)]),
        ("walk", "1,2,walk\n2,4,turn", ["walk"], [(1, 2)]),
        ("walk", "2,3,turn", ["walk"], [(0, 2), (3, 6)]),
        ("walk", "2,3,turn", ["walk", "turn"], [(0, 6)]),
    ],
)
def test_activities_keep_only_the_named_spans(table, activity, spans, wanted, kept_s):
    write(f"start_s,end_s,label\n{spans}\n", "study/f0.spans.csv")
    dataset = study(table[:2].assign(activity=[activity, "sit"]), activities=wanted)
    for pieces in (dataset.load(), dataset.read_every_sensor()):
        ends_s = np.array([piece.time_s[[0, -1]] for piece in pieces])
        np.testing.assert_allclose(ends_s, kept_s, atol=0.03)
    with pytest.raises(gx.InputError, match=r"Unknown activity.*'swim'"):
        replace(dataset, activities=["swim"]).load()


def test_so_they_do_in_a_data_set_that_declares_its_spans():
    @settings
    class Own(FileDataset):
        about, span_labels = Folder.about, ("turn",)

        def read(self):
            return self.chosen([replace(WALKS[0], spans=(Span(1, 3, "turn"),))])

    (piece,) = Own(activities=["turn"]).load()
    assert piece.duration_s == pytest.approx(2, abs=0.03)
