"""bichave2018, adel2020 and akiduki2018 from the command line, and their sweeps."""

import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Synthetic
from gaitexp.reports.tables.paper import read_paper
from tests.helpers import all_runs, artifact, job_runs
from tests.reading.samples import NAMES, G, write

THREE = ["dataset.n_subjects=3", "dataset.duration_s=30", "dataset.locations=[foot,wrist,back]"]


def tables(home, paper, names=None):
    found = {}
    for name in names or read_paper(paper).own_tables:
        assert (home / f"reports/{paper}/{name}.png").exists()
        found[name] = pd.read_csv(home / f"reports/{paper}/{name}.csv", dtype={"row": str})
        assert np.isfinite(found[name]["value"]).all()
        assert set(found[name]["data"]) == {"original"}
    return found


def test_bichave2018_on_metawear_files_in_the_documented_layout(cli, home):
    for number, take in enumerate(Synthetic(like="rit_gait", duration_s=15, rate_hz=100).load()):
        frame = pd.DataFrame(take.acc() / G, columns=[f"{axis}-axis (g)" for axis in "xyz"])
        frame.insert(
            0, "epoch (ms)", 1_500_000_000_000 + 10**6 * number + 10 * np.arange(len(take))
        )
        write(
            frame.to_csv(index=False),
            f"data/rit_gait/{take.subject}/{take.activity}/Accelerometer.csv",
        )
    # fig5 is 32 more jobs of this kind. The README's test builds it.
    draws = ["protocol.repeats=2", "protocol.n_train=18", "protocol.n_test=6"]
    for name in (names := ["fig2", "fig4"]):
        done = cli("reproduce", f"bichave2018/{name}", *draws)
        assert done.status == 0, done.err
    found = tables(home, "bichave2018", names)
    assert len(found["fig4"]) == 5 * 4
    assert list(found["fig2"]["row"][:3]) == ["jog", "run", "walk"]
    best = found["fig4"].set_index(["row", "column"]).loc["4", "tucker2"]
    assert best["value"] > 0.9
    (run,) = (run for run in job_runs() if run.info.run_id == best["run_id"])
    vectors = pd.read_csv(artifact(run, "axis_vectors.csv"))
    np.testing.assert_allclose(np.linalg.norm(vectors[["u1", "u2", "u3"]], axis=1), np.ones(2 * 3))


def test_adel2020_on_the_authors_layout(cli, home):
    for take in Synthetic(like="ejust_ginr", n_subjects=3, duration_s=40).load():
        for device in ("D5-LC", "D1-RW"):
            path = write("", f"data/ejust_ginr/{device}/{take.subject}.npy")
            np.save(path, np.c_[take.acc(device[3:]) / G, np.degrees(take.gyr(device[3:]))])
    done = cli("reproduce", "adel2020", "--quick")
    assert done.status == 0, done.err
    fig6, fig7 = tables(home, "adel2020").values()
    cells = [
        (row, model) for row in ("LC", "RW", "LC+RW") for model in ("random_forest", "svm", "cnn")
    ]
    assert list(zip(fig6["row"], fig6["column"], strict=True)) == cells
    assert list(fig6["run_id"]) == list(fig7["run_id"])
    assert (fig6["published"][2], fig7["published"][2]) == (0.986, 0.99)
    assert len(job_runs()) == 9


def test_akiduki2018_on_files_in_the_documented_layout(cli, home):
    for take in Synthetic(like="toyohashi", n_subjects=3, sessions=["N1", "S", "N2"]).load():
        for sensor in take.sensors:
            frame = pd.DataFrame(take.acc(sensor), columns=NAMES[1:4])
            write(
                frame.to_csv(index=False),
                f"data/toyohashi/{take.subject}/{take.session}_{sensor}.csv",
            )
    done = cli("reproduce", "akiduki2018")
    assert done.status == 0, done.err
    found = tables(home, "akiduki2018")
    assert found["table2"]["published"].notna().sum() == len(found["table2"]) == 15
    assert set(pd.read_csv(artifact(job_runs()[0], "points.csv"))["session"]) == {"N1", "N2"}


@pytest.mark.parametrize(
    ("sweep", "layouts"),
    [
        ("singles,pairs", "foot wrist back foot+wrist foot+back wrist+back"),
        ("subsets", "foot wrist back foot+wrist foot+back wrist+back foot+wrist+back"),
    ],
)
def test_a_sweep_over_layouts_uses_the_same_splits(cli, sweep, layouts):
    done = cli(
        "run",
        "-m",
        "experiment=adel2020",
        "dataset=synthetic",
        *THREE,
        f"sensors={sweep}",
        "protocol.repeats=2",
    )
    assert done.status == 0, done.err
    assert [run.data.params["sensors"] for run in job_runs()] == layouts.split()
    tested = [
        pd.read_csv(artifact(run, "predictions.csv")).drop(columns="predicted")
        for run in job_runs()
    ]
    assert all(each.equals(tested[0]) for each in tested)


@pytest.mark.parametrize(
    "parts",
    [
        "experiment=akiduki2018 task=classification model=knn features.first_mode=2",
        "experiment=nelson2020 features=baseline model=tucker2 noise.variance_db=-6",
        "experiment=adel2020 task=separability task.dimensions=null",
        "preprocess=bichave2018 features=autocorrelation noise.variance_db=-20 "
        "noise.before_preprocessing=true",
    ],
)
def test_parts_of_different_papers_combine(cli, parts):
    done = cli("run", *parts.split(), "dataset=synthetic", *THREE, "protocol.repeats=1")
    assert done.status == 0, done.err
    assert max(job_runs()[0].data.metrics.values()) > 0.5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("experiment=bichave2018 -m model.d_time=4,95", "larger rank than the data allows"),
        ("experiment=bichave2018 dataset.duration_s=20", "at least 105 segments"),
        ("experiment=bichave2018 sensors=RL", "Choose from: heel"),
        ("experiment=bichave2018 sensors=pairs -m", "needs two sensors"),
        ("experiment=akiduki2018 features.n_modes=5000", "Mode 5000"),
        ("experiment=adel2020 features.max_lag=5000", "max_lag"),
    ],
)
def test_bad_input(cli, arguments, words):
    done = cli("run", *arguments.split(), "dataset=synthetic", "dataset.like=rit_gait")
    assert (done.status, words in done.err) == (2, True), done.err
    assert not all_runs()


def test_the_svm_on_dsads_agrees_with_an_independent_trial(cli, real):
    data = ["dataset=dsads", f"dataset.root={real('dsads')}", "dataset.activities=[a09]"]
    assert (
        cli("run", "-m", "experiment=adel2020", *data, "model=svm", "sensors=singles").status == 0
    )
    found = {run.data.params["sensors"]: run.data.metrics["test/accuracy"] for run in job_runs()}
    assert found == pytest.approx(
        {"T": 0.990, "RA": 0.985, "LA": 0.983, "RL": 0.999, "LL": 0.996}, abs=0.015
    )


def test_gong2014_on_files_in_the_documented_layout(cli, home):
    study = {"like": "uva_bsn", "n_subjects": 1, "duration_s": 30, "rate_hz": 50}
    takes = Synthetic(**study, sessions=["correct", "wrong", "insecure"]).load()
    for take in (*takes, *Synthetic(**study, activities=["walk"]).load()):
        stem = f"data/uva_bsn/1/{take.activity}_{take.session}"
        for sensor in ("LA", "RW"):
            frame = pd.DataFrame(
                np.c_[take.time_s, take.acc(sensor), take.gyr(sensor)], columns=NAMES
            )
            write(frame.to_csv(index=False), f"{stem}_{sensor}.csv")
        write(pd.DataFrame(take.spans).to_csv(index=False), f"{stem}_LA.spans.csv")
    done = cli("reproduce", "gong2014")
    assert done.status == 0, done.err
    found = tables(home, "gong2014")
    assert len(found["fig9"]) == 2 * 3 * 3
    assert set(found["fig10"]["column"]) == {"pairs"}  # these walks have no annotated events
    pairs = found["fig11"].set_index("column")["value"]
    assert list(pairs[["pldm", "swing_anchored"]]) == pytest.approx([24, 24], abs=3)


def test_named_clusters_are_exported(cli):
    data = [
        "dataset=synthetic",
        "dataset.like=uva_bsn",
        "dataset.n_subjects=1",
        "dataset.duration_s=30",
    ]
    done = cli("run", "experiment=gong2014", *data, "task.names={1:walking}", "export=my spans")
    assert done.status == 0, done.err
    assert "walking" in set(pd.read_csv("my spans/spans.csv")["label"])
