import json

import numpy as np
import pytest

from tests.reading.exports import sensor_logger
from tests.reading.samples import NAMES, VALUES, G, rows, text, write
from tests.reading.walks import Walk


def test_json_for_one_file_is_in_si_units(cli):
    path = write(text([row[1:] for row in rows(values=VALUES / [G, G, G, 1, 1, 1])]))
    assert "--rate-hz" in cli("data", "inspect", path, "--json").err
    found = json.loads(cli("data", "inspect", path, "--json", "--rate-hz", 50).out)
    assert list(found) == ["samples", "rate_hz", "channels", "warnings"]
    assert (found["samples"], found["rate_hz"]) == (120, 50)
    for name, signal in zip(NAMES[1:], VALUES.T, strict=True):
        assert found["channels"][name] == pytest.approx(
            {"mean": signal.mean(), "std": signal.std()}
        )


def test_a_clean_file_gets_a_plot_and_no_warning(cli, home):
    done = cli("data", "inspect", write(text()))
    assert "Nothing looks wrong" in done.out
    assert "acc_x, acc_y, acc_z  m/s2" in done.out
    assert (home / "inspect/walk.csv.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("described", [True, False])
def test_what_looks_wrong_in_a_folder(cli, described):
    frozen = VALUES.copy()
    frozen[30:70] = VALUES[30]
    files = {
        "gap": rows(np.r_[0:60, 200:260] / 50, VALUES + 0.1),
        "clipped": rows(values=np.minimum(VALUES + 0.2, 10.2)),
        "frozen": rows(values=frozen),
        "in_g": rows(values=(VALUES + 0.3) / [G, G, G, 1, 1, 1]),
        "one": rows(),
        "two": rows(),
    }
    for name, table in files.items():
        write(text(table), f"study/{name}.csv")
    if described:
        write(
            "file,subject\n" + "".join(f"{name}.csv,00{i}\n" for i, name in enumerate(files)),
            "study/manifest.csv",
        )
    done = cli("data", "inspect", "study")
    assert done.status == 0
    assert ("6 subjects: 000, 001" in done.out) == described
    problems, inferred = done.out.split("What looks wrong:")[1].split("What was inferred:")
    assert "in_g.csv: no unit is named, and the values look like g" in inferred
    for words in (
        "gap.csv: 1 gap(s), the longest 2.82 s",
        "clipped.csv: clipping",
        "imu.acc is frozen for 0.8 s",
        "two.csv is a duplicate of study/one.csv",
    ):
        assert words in problems
    assert problems.count("\n- ") == 5


def test_an_axis_that_is_zero_throughout(cli):
    done = cli("data", "inspect", write(text(rows(values=VALUES * [1, 1, 1, 1, 0, 1]))))
    assert "imu.gyr_y is zero throughout" in done.out


def test_cut_cycles_have_a_number_and_a_length_but_no_rate(cli):
    np.save("cycles.npy", VALUES.reshape(4, 30, 6))
    shown = cli("data", "inspect", "cycles.npy").out
    assert "4 of 30 samples" in shown
    assert "Hz" not in shown and "minutes" not in shown
    found = json.loads(cli("data", "inspect", "cycles.npy", "--json").out)
    assert (found["rate_hz"], found["cycles"], found["cycle_samples"]) == (None, 4, 30)
    assert "rate (Hz)" in cli("data", "inspect", "cycles.npy", "--rate-hz", 30).out


def test_a_restarted_clock_is_reported_as_that_and_not_as_a_gap(cli):
    shown = cli("data", "inspect", write(text(rows(np.r_[0:60, 0:60] / 50)))).out
    assert "jumps backward" in shown and "gap(s)" not in shown


def test_raw_counts_are_refused_without_their_scales(cli):
    path = write(text(rows(values=np.round(VALUES * ([8192 / G] * 3 + [3753] * 3)))))
    done = cli("data", "inspect", path)
    assert (done.status, "raw counts" in done.err, "--acc-counts-per-g" in done.err) == (
        2,
        True,
        True,
    )
    done = cli("data", "inspect", path, "--acc-counts-per-g", 8192)
    assert (done.status, "--gyr-counts-per-deg-s" in done.err) == (2, True)
    scales = ["--acc-counts-per-g", 8192, "--gyr-counts-per-deg-s", 65.5]
    found = json.loads(cli("data", "inspect", path, "--json", *scales).out)["channels"]
    assert [channel["std"] for channel in found.values()] == pytest.approx(
        VALUES.std(axis=0), rel=1e-3
    )


def test_a_folder_of_exports_gives_a_recording_each(cli):
    for person in ("ann", "bo"):
        sensor_logger(Walk(stride_hz=len(person) / 3), folder=f"study/{person}")
    found = json.loads(cli("data", "inspect", "study", "--json").out)
    assert [(r["name"], len(r["channels"])) for r in found["recordings"]] == [("ann", 6), ("bo", 6)]
    assert not found["warnings"]


def test_one_bad_file_does_not_hide_the_others(cli):
    write(text(), "study/good.csv")
    write(text([row[1:] for row in rows()]), "study/bad.csv")
    done = cli("data", "inspect", "study")
    assert (done.status, "1 recording(s)" in done.out, "bad.csv" in done.err) == (2, True, True)


def test_the_list_gives_citations_and_licences(cli):
    listing = cli("data", "list").out
    assert "doi:10.24432/C5C59F" in listing
    assert listing.count("licence:") == 19
    assert "ask its authors" in cli("data", "fetch", "toyohashi").err


def test_columns_are_given_alike_to_inspect_and_to_a_run(cli):
    for subject in (0, 1):
        write(
            text(rows(values=VALUES[:, :3] + subject, names=["when", "p", "q", "r"])),
            f"study/{subject}.csv",
        )
    columns = "{time:when,acc_x:p,acc_y:2,acc_z:r}"
    assert (
        json.loads(cli("data", "inspect", "study/0.csv", "--json", "--columns", columns).out)[
            "rate_hz"
        ]
        == 50
    )
    data = [
        "dataset=folder",
        "dataset.root=study",
        "dataset.pattern={subject}.csv",
        f"dataset.columns={columns}",
    ]
    done = cli("run", *data, "preprocess.segment.window_s=0.2", "model=knn")
    assert done.status == 0, done.err
    assert "subject 1" in cli("predict", "latest", "study/1.csv").out
