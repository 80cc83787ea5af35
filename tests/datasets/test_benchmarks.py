"""The field's data sets, on simulated walks that are written in their layouts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaitexp as gx
from gaitexp import datasets
from gaitexp.core.channels import GRAVITY_M_S2

# By person and day, 12 s at 100 Hz.
WALKS = {
    (int(walk.subject), int(walk.session[-1])): walk.values
    for walk in datasets.Synthetic(
        n_subjects=4, duration_s=12, idle_fraction=0, rate_hz=100, day_change=0.2
    ).load()
}
PEOPLE = {"1", "2", "3"}
THREE = {key: values for key, values in WALKS.items() if key[0] < 4}


def write(path, rows, **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, **{"fmt": "%.6f", "delimiter": ",", "comments": ""} | options)


def official(name, *overrides, **keys):
    """The robust pipeline, with less training for its network."""
    given = {"dataset.root": "top", "model.max_epochs": 1, "save_model": False, **keys}
    return gx.run("experiment=robust", f"dataset={name}", "protocol=official", *overrides, given)


def write_hoang():
    for (person, day), values in THREE.items():
        for k, half in zip((day - 1, day + 9), np.split(values[::4, :3], 2), strict=True):
            ms = 1_414_000_000_000 + 40 * np.arange(len(half)) + np.arange(len(half)) % 3 * 7
            ms[20] = ms[19]
            start = (
                f"top/GaitAuth-master/DATASET/ID{person:02}_{'MF'[person % 2]}_1446{k}_[NexusOne]"
            )
            write(f"{start}BMA 150 3-axis Accelerometer_{k}.txt", np.c_[ms, half], fmt="%.13g")
            write(f"{start}Linear Acceleration Sensor_{k}.txt", np.c_[ms, 0 * half], fmt="%.13g")


def test_hoang_trains_on_even_walks_and_tests_on_odd_ones():
    write_hoang()
    first, *others = datasets.Hoang(root="top").load()
    assert (len(others), first.subject, first.labels["sex"], first.rate_hz) == (11, "1", "F", 25)
    np.testing.assert_allclose(first.values[:10], WALKS[1, 1][:40:4, :3], atol=1e-5)
    run = official("hoang")
    tested = run.tables["predictions"]
    assert (set(tested["subject"]), set(tested["session"])) == (PEOPLE, {"1", "11"})
    assert run.metrics["test/accuracy"].value > 0.8


def test_one_command_gives_the_table_of_the_present_data_sets(cli, home, monkeypatch):
    write_hoang()
    Path("data").mkdir(exist_ok=True)
    Path("top").rename("data/hoang")
    monkeypatch.setenv("GAITEXP_DATA", str(Path("data").resolve()))
    text = (gx.core.folders.shipped_folder("experiments") / "field.yaml").read_text("utf-8")
    slow = ("cnn_lstm:", "resnet1d:", "inception_time:", "transformer:", "neighbours:", "robust:")
    Path("conf/papers").mkdir(parents=True)
    lines = [line for line in text.splitlines() if not line.strip().startswith(slow)]
    Path("conf/papers/field.yaml").write_text("\n".join(lines), "utf-8")
    done = cli("reproduce", "field/eer", "--config-dir", "conf")
    assert done.status == 0, done.err
    table = pd.read_csv(home / "reports/field/eer.csv").set_index(["row", "column"])
    assert set(table["value"].dropna().index) == {
        (row, "hoang") for row in ("minirocket", "dtw", "statistical")
    }
    assert table["published"]["hoang", "hoang"] == 0.0245
    assert "left out: zju, ou_isir, whugait, bbmas" in " ".join(done.out.split())


def write_zju():
    for (person, day), values in WALKS.items():
        folder = f"session_{day}/subj_{person:03}" if person < 4 else "session_0/subj_001"
        for walk, half in enumerate(np.split(values[:, :3] / GRAVITY_M_S2, 2), 1):
            for sensor in range(1, 6):
                write(f"top/{folder}/rec_{walk}/{sensor}.txt", np.roll(half, sensor - 3, axis=1).T)
            write(f"top/{folder}/rec_{walk}/cycles.txt", [[1, 100]], fmt="%d")


def test_zju_enrols_from_one_walk_and_probes_the_other_day_in_both_directions():
    write_zju()
    everyone = datasets.Zju(root="top", sessions=None).load()
    assert {walk.subject for walk in everyone} == PEOPLE | {"s0_1"}
    np.testing.assert_allclose(everyone[2].acc("right_pelvis"), WALKS[1, 1][:600, :3], atol=1e-4)
    Path("top/session_1/subj_003/rec_2/5.txt").write_text("0.1,0.2\n0.3,0.\0\0")
    run = official("zju", "task=verification", "sensors=right_pelvis+left_thigh")
    probes = run.tables["predictions"].groupby("repeat")["session"].unique()
    assert probes.map(list).tolist() == [["2"], ["2"], ["1"], ["1"]]
    claimed = run.tables["comparisons"].groupby("repeat")["claimed"].agg(set).tolist()
    assert claimed == [PEOPLE, {"1", "2"}, PEOPLE, PEOPLE]
    assert "session_1/subj_003/rec_2 is left out" in " ".join(run.notes)
    assert run.metrics["test/eer"].value < 0.25


def test_ou_isir_enrols_from_the_first_walk():
    for (person, day), values in THREE.items():
        rows, head = (
            np.c_[values[:500, 3:], values[:500, :3] / GRAVITY_M_S2],
            "LineWidth:,6\nType:,0",
        )
        name = f"T0_ID{person:06}_Center_seq{day - 1}.csv"
        write(f"top/AutomaticExtractionData_IMUZCenter/{name}", rows, header=head)
        for walk in (f"Walk{day}", ("SlopeUp", "SlopeDown")[day - 1]):
            write(
                f"top/ManualExtractionData/Android/T0_ID{person:06}_{walk}.csv", rows, header=head
            )
    Path("top/IDGenderAgelist.csv").write_text(
        "ID,Gender(0:Female;1:Male),Age\n000001,0,31\n2,1,7\n"
    )
    first, *_, last = datasets.OuIsir(root="top").load()
    np.testing.assert_allclose(first.values, WALKS[1, 1][:500], atol=1e-4)
    assert (first.labels, last.labels) == (
        {"split": "train", "sex": "F", "age": "31"},
        {"split": "test"},
    )
    phone = datasets.OuIsir(root="top", part="Android").load()
    assert (len(phone), len(phone[0].channels)) == (12, 3)
    assert {walk.session for walk in phone if not walk.labels["split"]} == {"SlopeUp", "SlopeDown"}
    run = official("ou_isir", "task=verification")
    assert set(run.tables["predictions"]["session"]) == {"seq1"}
    assert set(run.tables["comparisons"]["claimed"]) == PEOPLE
    assert run.metrics["test/rank1"].value > 0.8


def test_whugait_is_split_as_filed_and_not_cut_again():
    windows = {}
    for day, split in enumerate(("train", "test"), 1):
        own = [
            WALKS[person, day][::2][at : at + 128].T for person in (1, 2, 3) for at in (0, 64, 200)
        ]
        windows[split], folder = np.array(own), f"top/Dataset #3/{split}"
        for column, axis in enumerate(["acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"]):
            rows = windows[split][:, column] / (GRAVITY_M_S2 if column < 3 else 1)
            write(f"{folder}/Inertial Signals/{split}_{axis}.txt", rows, delimiter="  ", fmt="%.7e")
        write(f"{folder}/y_{split}.txt", np.repeat([1, 2, 3], 3), fmt="%d")
    segments = datasets.WhuGait(root="top", number=3, subjects=[1, 2]).load()
    np.testing.assert_allclose(segments.values[6:], windows["test"][:6], atol=1e-4)
    with pytest.raises(gx.InputError, match="no file like Dataset #1"):
        official("whugait")
    run = official("whugait", "dataset.number=3")
    assert run.tables["predictions"]["recording"].tolist() == [f"segment {n}" for n in range(9, 18)]
    assert run.metrics.keys() == {"test/accuracy", "test/f1"}
    assert "an unknown share overlap" in run.tags["gaitexp.audit"]


def test_bbmas_has_two_walks_in_one_file():
    for person in (1, 2):
        ms = 10 * np.arange(2400) + np.repeat([0, 2_000_000], 1200)
        values = np.vstack([WALKS[person, 1], WALKS[person, 2]])
        for name, axes, late_ms in (("Accelerometer", np.s_[:3], 0), ("Gyroscope", np.s_[3:], 3)):
            times = pd.Timestamp("2017-04-14 19:41:42") + pd.to_timedelta(ms + late_ms, "ms")
            table = pd.DataFrame(values[:, axes], columns=["Xvalue", "Yvalue", "Zvalue"])
            (folder := Path(f"top/{person}")).mkdir(parents=True, exist_ok=True)
            path = folder / f"{person}_PocketPhone_{name}_(Samsung_S6).csv"
            table.assign(time=times).rename_axis("EID").to_csv(path)
    walks = datasets.Bbmas(root="top", sessions=[2]).load()
    assert [(walk.subject, walk.session) for walk in walks] == [("1", "2"), ("2", "2")]
    assert walks[1].duration_s == pytest.approx(12, abs=0.03)
    np.testing.assert_allclose(walks[1].values.std(axis=0), WALKS[2, 2].std(axis=0), rtol=0.03)
    with pytest.raises(gx.InputError, match="use protocol=cross_session"):
        official("bbmas")


def test_the_real_bbmas(real):
    walks = datasets.Bbmas(root=real("bbmas"), subjects=[1, 2]).load()
    assert [walk.session for walk in walks] == ["1", "2", "1", "2"]
    assert all(120 < walk.duration_s < 200 and len(walk.channels) == 6 for walk in walks)


@pytest.mark.parametrize(
    "text", ["1.5,2\r\n3,4\r\n", "\ufeff1,5;2\n3;4\n\n", '"1.5"\t2\n 3 4,', "1,5\t2\r3\t4"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_matrix_however_it_was_saved(text, encoding):
    Path("m.txt").write_bytes(text.lstrip("\ufeff" * (encoding != "utf-8")).encode(encoding))
    assert datasets.columns.matrix_in(Path("m.txt")).tolist() == [[1.5, 2], [3, 4]]
