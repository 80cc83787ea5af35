import unicodedata

import numpy as np
import openpyxl
import pytest

from gaitexp import Event, InputError, Span
from gaitexp.datasets import EjustGinr, Folder, RitGait, Synthetic, Toyohashi, UvaBsn
from gaitexp.preprocess import FixedWindows, WalkingDetection, segment
from tests.reading.samples import (
    NAMES,
    TIME_S,
    VALUES,
    G,
    assert_is_the_recording,
    rows,
    text,
    write,
)

TABLE = [
    ["file", "subject", "session", "activity", "sensor", "rate_hz", "acc_unit"],
    ["sub/a.csv", "007", "1", "walk", "pocket", "", ""],
    ["sub/b.csv", "NA", "02", "walk", "pocket", "50.0", "g"],
    ["sub/José.csv", "José", "1", "run", "pocket", "", ""],
]
CLEAN = text(TABLE)
EXPECTED = [("007", "1", "walk"), ("José", "1", "run"), ("NA", "02", "walk")]


@pytest.fixture
def files():
    write(text(), "sub/a.csv")
    write(text([row[1:] for row in rows(values=VALUES / [G, G, G, 1, 1, 1])]), "sub/b.csv")
    write(text(), "sub/José.csv")


def load(manifest=None, **settings):
    if manifest is not None:
        write(manifest, "manifest.csv")
    return Folder(root=".", **settings).load()


def labels(recordings):
    return [(r.subject, r.session, r.activity) for r in recordings]


SAME = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "mac_roman")
    },
    "stray byte": CLEAN.encode().replace("José,".encode(), "José,".encode("cp1252")),
    "nfd": unicodedata.normalize("NFD", CLEAN),
    "semicolons and decimal comma": text(TABLE, ";").replace("50.0", "50,0"),
    "tabs": text(TABLE, "\t"),
    "spaces": text(TABLE, " , "),
    "quotes": text([[f'"{cell}"' for cell in row] for row in TABLE]),
    "crlf": text(TABLE, end="\r\n"),
    "cr": text(TABLE, end="\r"),
    "header case": text([[name.upper().replace("_", " ") for name in TABLE[0]], *TABLE[1:]]),
    "value case": CLEAN.replace("run,pocket", "run,Pocket")
    .replace("sub/a", "SUB/A")
    .replace(",g", ",G"),
    "column order": text([[*row[::-1], "remark"] for row in TABLE]),
    "row order": text([TABLE[0], *TABLE[:0:-1]]),
    "title rows": f"sep=,\nMy study, file list\n\n{CLEAN}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "short rows": CLEAN.replace(",,\n", "\n"),
    "backslashes": CLEAN.replace("/", "\\"),
}


@pytest.mark.parametrize("kind", SAME)
def test_a_manifest_however_saved(files, kind):
    recordings = load(SAME[kind])
    assert labels(recordings) == EXPECTED
    for recording in recordings:
        assert_is_the_recording(recording)
        assert recording.sensors == ("pocket",)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иван Петров", "cp1251"), ("山田さん", "cp932"), ("张伟", "gbk"), ("김민수", "cp949")],
)
def test_the_file_names_tell_the_code_page(name, encoding, caplog):
    write(text(), f"{name}.csv")
    assert load(f"file,subject\n{name}.csv,{name}\n".encode(encoding))[0].subject == name
    assert "is not UTF-8" in caplog.text


def test_a_manifest_in_a_workbook_keeps_the_zeros_that_it_shows(files):
    book = openpyxl.Workbook()
    for row in (["file", "subject"], ["sub/a.csv", 7]):
        book.active.append(row)
    book.active["B2"].number_format = "000"
    book.save("manifest.xlsx")
    assert load()[0].subject == "007"


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        (CLEAN.replace("subject", "who"), "no header with the column.*subject"),
        (CLEAN.replace("a.csv", "c.csv"), "line 2: there is no file 'sub/c.csv'"),
        (CLEAN.replace("007", ""), "line 2 has no subject"),
        (CLEAN.replace("50.0", "fast"), "line 3: rate_hz is 'fast'"),
        (CLEAN.replace("50.0", "-5"), "line 3, rate_hz"),
        (CLEAN.replace(",g", ",furlongs"), "line 3, acc_unit.*m/s2, g"),
        (CLEAN.replace("50.0", "50,5"), "line 3 has more fields"),
        (CLEAN.replace("b.csv", "a.csv"), "line 3 lists the file of.*line 2 again"),
        (CLEAN.replace("50.0", ""), r"b\.csv: the sampling rate is unknown"),
        (text(TABLE[:1]), "lists no file"),
        ("file,subject,format\nsub/a.csv,1,2\n", "newer gaitexp"),
    ],
    ids=range(11),
)
def test_a_wrong_manifest_names_its_line(files, manifest, cause):
    with pytest.raises(InputError, match=cause):
        load(manifest)


def instrument(name, first, time_s=TIME_S):
    write(
        text(rows(time_s, VALUES[:, first : first + 3], [NAMES[0], *NAMES[first + 1 : first + 4]])),
        name,
    )


def test_span_labels_that_differ_only_in_case_are_one(caplog):
    for name, spans in (("a", "0,1,Walk\n1,2,walk\n"), ("b", "0,2,WALK\n")):
        write(text(), f"{name}.csv")
        write("start_s,end_s,label\n" + spans, f"{name}.spans.csv")
    recordings = load("file,subject\na.csv,1\nb.csv,2\n")
    assert [span.label for r in recordings for span in r.spans] == ["Walk"] * 3
    assert "3 spellings of one activity were merged" in caplog.text


def test_a_one_person_study_needs_no_subject_in_its_pattern():
    for activity in ("run", "walk"):
        write(text(), f"study/{activity}.csv")
    assert labels(load(pattern="{activity}.csv")) == [("1", "", "run"), ("1", "", "walk")]


def test_a_pattern_joins_instruments_and_devices(caplog):
    for sensor in ("left", "right"):
        instrument(f"study/007/day 1_{sensor}_acc.csv", 0)
        instrument(f"study/007/day 1_{sensor}_gyro.CSV", 3)
    write("notes", "study/readme.txt")
    (recording,) = load(pattern="{subject}/{session}_{sensor}.csv")
    assert (labels([recording]), recording.sensors) == ([("007", "day 1", "")], ("left", "right"))
    np.testing.assert_array_equal(recording.values, np.c_[VALUES, VALUES])
    assert "1 file(s) do not match" in caplog.text
    assert "duplicate" in caplog.text


def test_takes_with_the_same_labels_are_told_apart_by_their_dates():
    for take, start_s in (("b", 1.7e9), ("a", 1.7e9 + 600)):
        instrument(f"1/{take}1.csv", 0, start_s + TIME_S)
        instrument(f"1/{take}2.csv", 3, start_s + TIME_S)
    recordings = load(pattern="{subject}/*.csv")
    assert [recording.name for recording in recordings] == ["1/b1.csv", "1/a1.csv"]
    assert_is_the_recording(recordings[1])


def test_takes_that_cannot_be_told_apart():
    for name, first in (("a", 0), ("b", 0), ("c", 3), ("d", 3)):
        instrument(f"{name}.csv", first)
    with pytest.raises(InputError, match="which belong together is unclear"):
        load("file,subject\na.csv,1\nb.csv,1\nc.csv,1\nd.csv,1\n")
    assert len(load("file,subject,take\na.csv,1,1\nb.csv,1,2\nc.csv,1,1\nd.csv,1,2\n")) == 2


def test_clocks_that_do_not_meet():
    instrument("a.csv", 0)
    instrument("b.csv", 3, TIME_S + 500)
    with pytest.raises(InputError, match="align=start"):
        load("file,subject\na.csv,1\nb.csv,1\n")
    assert_is_the_recording(load(align="start")[0])


@pytest.mark.parametrize("offset_s", [0, 1.7e9])
def test_spans_and_events_on_the_files_clock_or_from_its_start(offset_s):
    instrument("a.csv", 0, 1.7e9 + TIME_S)
    write(
        f"Start (s);End (s);Label\n{offset_s + 0.5};{offset_s + 2};run\n".replace(".", ","),
        "a.spans.csv",
    )
    write(f"time_s,event,side\n{offset_s + 1.25},Heel strike,L\n", "marks.csv")
    (recording,) = load("file,subject,events\na.csv,1,marks.csv\n")
    assert recording.spans == (Span(0.5, 2, "run"),)
    assert recording.events == (Event(1.25, "heel_strike", "left"),)


def test_events_in_the_wrong_unit():
    instrument("a.csv", 0)
    write("time_s,kind\n1250,toe_off\n", "a.events.csv")
    with pytest.raises(InputError, match=r"a\.events\.csv.*outside"):
        load("file,subject\na.csv,1\n")


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1)])
def test_cycles_that_are_already_cut_become_segments_as_they_are(axes, caplog):
    cycles = VALUES.reshape(4, 30, 6).copy()
    cycles[2, 5, 0] = np.nan
    np.save("cycles.npy", cycles.transpose(axes))
    cut = segment(load("file,subject\ncycles.npy,1\n"), [WalkingDetection(), FixedWindows()])
    np.testing.assert_allclose(cut.values, cycles[[0, 1, 3]].transpose(0, 2, 1), rtol=1e-6)
    assert cut.rate_hz is None
    assert "missing values" in caplog.text


def test_ejust_ginr_in_its_authors_layout(caplog):
    stored = VALUES / ([G] * 3 + [np.pi / 180] * 3)
    for device, length in (("D5-LC", 120), ("D2-RW", 100)):
        for subject in ("1", "2"):
            write(b"", path := f"data/ejust_ginr/top/{device}/{device}_{subject}.npy")
            np.save(path, stored[:length])
    recordings = EjustGinr().load()
    assert [(r.subject, r.sensors, r.rate_hz) for r in recordings] == [
        (s, ("LC", "RW"), 50) for s in "12"
    ]
    np.testing.assert_allclose(recordings[0].values, np.c_[VALUES, VALUES][:100])
    assert "up to the shortest, which leaves out up to 0.4 s" in caplog.text


@pytest.mark.parametrize(
    ("preset", "path", "expected"),
    [
        (RitGait, "ann/Jog/export.csv", ("", "jog", "heel", 200)),
        (Toyohashi, "ann/n2_s3.csv", ("N2", "walk", "S3", 100)),
        (UvaBsn, "ann/actions_insecure_LA.txt", ("insecure", "actions", "LA", 128)),
    ],
)
def test_presets_know_their_layout_and_rate(preset, path, expected, caplog):
    with pytest.raises(InputError, match="not public"):
        preset().load()
    write(text([row[1:] for row in rows()]), f"data/{preset.about.name}/{path}")
    (r,) = preset().load()
    assert (r.subject, r.session, r.activity, *r.sensors, r.rate_hz) == ("ann", *expected)
    assert not caplog.text


@pytest.mark.parametrize(
    ("preset", "subjects", "sensors"),
    [(RitGait, 3, 1), (EjustGinr, 20, 8), (Toyohashi, 13, 4), (UvaBsn, 2, 4)],
)
def test_a_twin_has_its_studys_design(preset, subjects, sensors):
    takes = Synthetic(like=preset.about.name, duration_s=1).load()
    assert len({take.subject for take in takes}) == subjects
    assert (len(takes[0].sensors), takes[0].rate_hz) == (sensors, preset.usual.rate_hz)
    for field in set(preset.usual_labels) - {"sensor"}:
        assert {getattr(take, field) for take in takes} <= set(preset.usual_labels[field])
