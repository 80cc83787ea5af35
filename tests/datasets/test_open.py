"""The open data sets: their layouts on files written here, and their contents on the real ones."""

import json

import numpy as np
import pandas as pd
import pytest

from gaitexp.datasets import Dsads, GaitmapExample, Ipol, MotionSense
from tests.reading.samples import VALUES, G, write


def test_dsads_joins_only_what_is_continuous():
    block = np.arange(125 * 45).reshape(125, 45) + 1.0
    for activity in ("a09", "a01"):
        for number in (1, 2, 4):
            np.savetxt(write("", f"{activity}/p3/s{number:02}.txt"), block, delimiter=",")
    takes = Dsads(root=".").load()
    assert [(t.activity, len(t), t.time_s[0]) for t in takes] == [
        *[("a01", 125, start_s) for start_s in (0, 5, 15)],
        ("a09", 250, 0),
        ("a09", 125, 15),
    ]
    np.testing.assert_array_equal(takes[0].gyr("RL"), block[:, 30:33])


def test_ipol_events_count_packets_and_not_rows():
    header = (
        "Acquisition frequency: 100 Hz\nPacketCounter\tAcc_X\tAcc_Y\tAcc_Z\tGyr_X\tGyr_Y\tGyr_Z\n"
    )
    for sensor, counts in (("lf", np.r_[2:30, 50:120]), ("rf", np.r_[1:120]), ("lb", np.r_[0:119])):
        write(
            header + "".join("\t".join(map(str, [float(c), *VALUES[c]])) + "\n" for c in counts),
            f"4-2_{sensor}.txt",
        )
    notes = {
        "LeftFootEvents": [[60, 90]],
        "RightFootEvents": [],
        "TrialBoundaries": [10, 110],
        "UTurnBoundaries": [40, 50],
    }
    write(json.dumps(notes), "4-2.json")
    (take,) = Ipol(root=".").load()
    assert take.events == ((0.6, "toe_off", "left"), (0.9, "heel_strike", "left"))
    np.testing.assert_allclose(take.acc("lf")[take.time_s == 0.9], VALUES[[90], :3])
    np.testing.assert_allclose(take.acc("rf"), VALUES[2:119, :3])


def test_real_dsads(real):
    takes = Dsads(root=real("dsads"), activities=["a09", "a18"]).load()
    walks = [take for take in takes if take.activity == "a09"]
    assert [(take.subject, len(take)) for take in walks] == [(str(n), 7500) for n in range(1, 9)]
    assert sum(len(take) for take in takes if take.name == "a18/p6") == 7500 - 950
    assert np.linalg.norm(walks[0].acc("T").mean(axis=0)) == pytest.approx(G, rel=0.05)


def test_real_motionsense(real):
    takes = MotionSense(root=real("motionsense"), activities=["walk", "jog"]).load()
    assert len(takes) == 24 * 5
    raw = pd.read_csv(next(real("motionsense").rglob("wlk_7/sub_1.csv")))
    take = next(take for take in takes if take.name == "wlk_7/sub_1.csv")
    assert (take.subject, take.session, take.time_s[-1]) == ("1", "7", (len(raw) - 1) / 50)
    total = raw.filter(like="gravity").to_numpy() + raw.filter(like="userAcc").to_numpy()
    np.testing.assert_allclose(
        take.values, np.c_[G * total, raw.filter(like="rotationRate")], atol=1e-9
    )


def test_real_ipol_events_land_on_their_packets(real, ipol):
    assert len({take.subject for take in ipol}) >= 13
    checked, paths = 0, {path.name: path for path in real("ipol").rglob("*")}
    for take in ipol:
        raw = pd.read_csv(paths[f"{take.name}_lf.txt"], sep="\t", skiprows=1, usecols=range(4))
        raw = raw.drop_duplicates("PacketCounter").set_index("PacketCounter")
        notes = json.loads(paths[f"{take.name}.json"].read_text())
        counts = np.array([pair[1] for pair in notes["LeftFootEvents"]])
        strikes_s = np.array([e.time_s for e in take.events if e[1:] == ("heel_strike", "left")])
        present = np.isin(counts, raw.index)
        rows = np.searchsorted(take.time_s, strikes_s[present])
        np.testing.assert_array_equal(take.time_s[rows], strikes_s[present])
        np.testing.assert_allclose(take.acc("lf")[rows], raw.loc[counts[present]])
        checked += present.sum()
    assert checked > 1000


@pytest.mark.parametrize("gravity_aligned", [True, False])
def test_real_gaitmap_example(real, gravity_aligned):
    (take,) = GaitmapExample(root=real("gaitmap_example"), gravity_aligned=gravity_aligned).load()
    assert (len(take), take.rate_hz, len(take.events)) == (7928, 204.8, 2 * 57)
    assert (657 / 204.8, "heel_strike", "left") in take.events
    assert take.acc("right_foot")[0, 2 if gravity_aligned else 0] == pytest.approx(9.513275)
    assert 8 < np.abs(take.gyr("left_foot")).max() < 15
