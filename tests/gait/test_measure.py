import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import gaitexp as gx
from gaitexp.core.channels import ACC, GRAVITY_M_S2, GYR, channel_names
from gaitexp.datasets import Felius, GaitmapExample, Ipol, MobilisedExample, Synthetic
from gaitexp.evaluation.statistics.matching import matched_errors
from gaitexp.features import GaitParameters
from gaitexp.gait.places import named_place, named_side
from gaitexp.models import LowerBackContacts, SwingAnchoredStimuli
from gaitexp.models.events import swing_rate
from gaitexp.preprocess import FixedWindows, Mounting, WalkingBouts, segment

FEET = ["left_foot", "right_foot"]


def foot(stride_s=1.2, length_m=1.3, late_s=0.0, turn_at=None, rate_hz=200, strides=14):
    """A foot whose path is known: it rests for 45% of a stride, and travels in the swing."""
    time_s = np.arange(0, (strides + 4) * stride_s, 1 / rate_hz)
    cycles = np.clip((time_s - late_s) / stride_s - 2, 0, strides)
    number, phase = np.divmod(cycles, 1)

    def eased(first, last):
        share = np.clip((phase - first) / (last - first), 0, 1)
        return share - np.sin(2 * np.pi * share) / (2 * np.pi)

    pitch = -1.0 * eased(0.3, 0.55) + 1.3 * eased(0.5, 0.92) - 0.3 * eased(0.9, 1.0)
    yaw = np.zeros_like(pitch)
    if turn_at is not None:
        yaw = np.pi / 2 * np.where(number == turn_at, eased(0.5, 0.9), number > turn_at)
    ahead = np.gradient(length_m * (number + eased(0.48, 0.92)))
    path = np.c_[np.cumsum(ahead * np.cos(yaw)), np.cumsum(ahead * np.sin(yaw)), 0.1 * pitch**2]
    force = np.gradient(np.gradient(path, axis=0), axis=0) * rate_hz**2 + [0, 0, GRAVITY_M_S2]
    turned = Rotation.from_euler("ZY", np.c_[yaw, -pitch])
    gyr = (turned[:-2].inv() * turned[2:]).as_rotvec() * rate_hz / 2
    return np.c_[turned.inv().apply(force)[1:-1], gyr]


def on_feet(*signals, sensors=FEET, rate_hz=200):
    channels = channel_names(sensors[: len(signals)])
    return gx.Recording.from_numpy(np.hstack(signals), rate_hz, channels, name="walk", subject="1")


def rotated(recording, seed):
    turn = Rotation.random(rng=seed).as_matrix()
    values = recording.values.reshape(len(recording), -1, 3) @ turn
    return replace(recording, values=values.reshape(len(recording), -1))


def simulated(*locations, **settings):
    settings = {"n_subjects": 1, "sessions": "a", "duration_s": 40, "rate_hz": 100, **settings}
    return Synthetic(locations=locations, orientation="random", **settings).load()


@pytest.mark.parametrize(("stride_s", "length_m"), [(1.0, 1.5), (1.4, 0.9), (3.5, 0.3)])
def test_a_known_path_gives_its_stride_time_length_and_speed(stride_s, length_m):
    (row,) = gx.measure(rotated(on_feet(foot(stride_s, length_m)), 1)).summary.itertuples()
    assert (row.n_strides, row.n_steady_strides, row.n_bouts, row.side) == (13, 11, 1, "left")
    assert row.stride_time_s == pytest.approx(stride_s, abs=1e-3)
    assert row.stride_time_cv < 2e-3
    assert row.cadence_spm == pytest.approx(120 / stride_s, rel=1e-3)
    assert row.stride_length_m == pytest.approx(length_m, rel=0.02)
    assert row.speed_m_s == pytest.approx(length_m / stride_s, rel=0.02)
    assert np.isnan(row.double_support_s)
    assert "double_support_s" in row.why_empty
    assert "needs both feet on one clock" in row.why_empty


def test_two_feet_give_step_times_and_double_support():
    found = gx.measure(on_feet(foot(), foot(late_s=0.66))).summary.set_index("side")
    assert list(found["step_time_s"]) == pytest.approx([0.54, 0.66], abs=2e-3)
    assert list(found["step_time_asymmetry"]) == pytest.approx([0.2, 0.2], abs=5e-3)
    # Whenever neither foot swings, both are down.
    both_s = 1.2 - found["swing_time_s"].sum()
    assert list(found["double_support_s"]) == pytest.approx([both_s] * 2, abs=2e-3)
    assert list(found["why_empty"]) == ["", ""]


@pytest.mark.parametrize(("late_s", "common_clock"), [(0.1, True), (0.6, False), (-5.4, True)])
def test_feet_on_separate_clocks_have_no_double_support(late_s, common_clock):
    left, right = foot(strides=20), np.roll(foot(strides=20), round(200 * late_s), axis=0)
    if late_s < -2:  # they take turns, but one starts and stops seconds before the other
        left, right = (np.pad(foot(), (pad, (0, 0)), "edge") for pad in ((1080, 0), (0, 1080)))
    found = gx.measure(on_feet(left, right), common_clock=common_clock).summary
    assert found[["double_support_s", "step_time_s"]].isna().all(axis=None)
    assert found["why_empty"].str.contains("clock").all()
    assert (found["swing_time_asymmetry"] < 0.01).all()


def test_a_turn_and_a_stop_are_marked():
    standing = np.repeat(foot(turn_at=6)[-1:], 2000, axis=0)
    found = gx.measure(on_feet(np.vstack([foot(turn_at=6), standing, foot(strides=6)])))
    strides = found.strides
    assert list(found.bouts["n_strides"]) == [13, 5]
    assert list(np.flatnonzero(strides["turn"])) == [5]
    assert strides["turn_deg"][5] == pytest.approx(90, abs=2)
    assert list(np.flatnonzero(strides["first"] | strides["last"])) == [0, 12, 13, 17]
    assert list(np.flatnonzero(~strides["steady"])) == [0, 4, 5, 6, 12, 13, 17]


def test_a_gyroscope_that_clips_is_restored_and_noted():
    signals = foot(stride_s=1.0)
    signals[:, 3:] = signals[:, 3:].clip(-7, 7)
    (row,) = gx.measure(on_feet(signals)).summary.itertuples()
    assert "clips" in row.notes
    assert row.stride_length_m == pytest.approx(1.3, rel=0.03)


@pytest.mark.parametrize("activity", ["walk", "impaired_walk"])
def test_every_place_finds_the_simulated_strides_in_any_orientation(activity):
    (walk,) = simulated(*FEET, "left_ankle", "lower_back", "pocket", activities=activity)
    found = gx.measure(walk)
    summary = found.summary.set_index("sensor")
    true_s = np.array([e.time_s for e in walk.events if e[1:] == ("heel_strike", "right")])
    assert list(summary["place"]) == ["foot", "foot", "shank", "back", "other"]
    assert list(summary["stride_time_s"]) == pytest.approx([np.diff(true_s).mean()] * 5, rel=0.03)
    assert list(summary["n_strides"]) == pytest.approx([len(true_s) - 1] * 5, abs=3)
    strikes = found.events.query("kind == 'heel_strike'").set_index("sensor")["time_s"]
    for sensor, within_s in (("right_foot", 0.1), ("lower_back", 0.25)):
        own = strikes[sensor]
        assert len(matched_errors(true_s, own.to_numpy(), within_s)) >= 0.9 * len(true_s)
    numbers = found.summary.select_dtypes("number")
    turned = gx.measure(rotated(walk, 2)).summary.select_dtypes("number")
    pd.testing.assert_frame_equal(turned, numbers, atol=1e-4)
    # Each empty value has its reason.
    for _, row in found.summary.iterrows():
        assert all(name in row["why_empty"] for name in numbers if np.isnan(row[name]))


@pytest.mark.parametrize(
    ("location", "gyroscope", "place"),
    [
        ("foot", True, "foot"),
        ("back", True, "back"),
        ("back", False, "back"),
        ("foot", False, "other"),
    ],
)
def test_a_sensor_with_no_name_is_placed_by_its_signals(location, gyroscope, place):
    (walk,) = simulated(location, gyroscope=gyroscope)
    (row,) = gx.measure(gx.Recording.from_numpy(walk.values, 100)).summary.itertuples()
    true_s = [e.time_s for e in walk.events if e[1:] == ("heel_strike", "right")]
    assert (row.place, "guessed" in row.notes) == (place, True)
    assert row.stride_time_s == pytest.approx(np.diff(true_s).mean(), rel=0.02)


@pytest.mark.parametrize("place", [None, "foot", "shank", "back", "other"])
def test_rest_noise_and_scraps_have_no_strides(place, caplog):
    noise = np.random.default_rng(0).normal(size=(4000, 6))
    takes = [0 * noise, 0.02 * noise, 2 * noise, noise[:150], noise[:210], noise[:2]]
    if place != "back":  # where a few firm bounces in a row are all that a short bout shows
        takes.append(8 * gaussian_filter1d(noise, 6, axis=0))
    recordings = [gx.Recording.from_numpy(x + 9.8 * np.eye(6)[2], 100) for x in takes]
    found = gx.measure(recordings, place=place)
    assert list(found.summary["n_strides"]) == [0] * len(takes)
    assert set(found.summary["why_empty"]) == {"all: no walking was found"}
    assert (len(found.strides), len(found.bouts), "No walking" in caplog.text) == (0, 0, True)
    assert found.plot().axes


@given(
    st.sampled_from([4, 12.5, 50, 800]),
    st.floats(0.6, 9),
    st.sampled_from([None, "foot", "shank", "back", "other"]),
    st.sampled_from([ACC, GYR, ACC + GYR]),
    st.sampled_from([0, 0.05, 3]),
    st.integers(0, 4),
)
def test_odd_recordings_give_a_row_and_sound_strides(rate_hz, length_s, place, axes, noise, seed):
    random = np.random.default_rng(seed)
    start = round(rate_hz * (2 + seed / 7))
    signals = foot(0.8, rate_hz=rate_hz)[start : start + 2 + int(rate_hz * length_s)]
    signals = signals + noise * random.normal(size=signals.shape)
    signals[random.integers(len(signals))] *= 1 + 10 * seed
    columns = [(ACC + GYR).index(axis) for axis in axes]
    found = gx.measure(gx.Recording.from_numpy(signals[:, columns], rate_hz, axes), place=place)
    assert list(found.summary["n_strides"]) == [len(found.strides)]
    assert (found.strides["stride_time_s"] > 0).all()
    assert found.strides["stance_fraction"].dropna().between(0, 1).all()


def test_a_slow_foot_whose_gyroscope_has_a_bias_and_vague_names():
    signals = np.pad(foot(3.0, 0.4, rate_hz=100), ((1500, 1500), (0, 0)), "edge")
    signals += np.random.default_rng(0).normal(0, 0.003, signals.shape)
    table = np.c_[signals[:, :3] / GRAVITY_M_S2, np.degrees(signals[:, 3:]) + 3]
    frame = pd.DataFrame(table, np.arange(len(table)) / 100, ["ax", "ay", "az", "gx", "gy", "gz"])
    frame.to_csv("walk.csv", index_label="time_s")
    (row,) = gx.measure("walk.csv").summary.itertuples()
    assert (row.place, row.n_strides, round(row.stride_time_s, 1)) == ("foot", 13, 3.0)


def test_what_a_sensors_name_says():
    names = {
        "lf": ("foot", "left"),
        "RFoot": ("foot", "right"),
        "footleft": ("foot", "left"),
        "LSHANK": ("shank", "left"),
        "RightLowerLeg": ("shank", "right"),
        "ankle_R": ("shank", "right"),
        "lb": ("back", ""),
        "L5": ("back", ""),
        "back pocket": ("other", ""),
        "wheelchair upright": (None, ""),
    }
    assert {name: (named_place(name), named_side(name)) for name in names} == names


def test_a_gap_ends_a_bout_and_pieces_are_one_recording():
    whole = on_feet(foot(strides=20))
    kept = (whole.time_s < 13) | (whole.time_s > 16)
    torn = replace(whole, time_s=whole.time_s[kept], values=whole.values[kept])
    for pieces in (torn, torn.split_at_gaps(1.0)):
        (row,) = gx.measure(pieces).summary.itertuples()
        assert (row.n_bouts, round(row.stride_time_s, 3)) == (2, 1.2)


def test_the_features_are_the_measured_parameters():
    (walk,) = simulated(*FEET, idle_fraction=0.3, duration_s=60)
    segments = segment([walk], [WalkingBouts(), FixedWindows(window_s=8)])
    feature = GaitParameters().for_segments(segments)
    means = pd.DataFrame(
        feature.transform(segments.values), columns=feature.get_feature_names_out()
    )
    whole = gx.measure(walk).summary.iloc[0]
    assert len(segments) == 5
    for name in ("stride_time_s", "stance_fraction", "double_support_s", "stride_length_m"):
        assert means[f"left_foot.{name}"].mean() == pytest.approx(whole[name], rel=0.03)
    with pytest.raises(gx.InputError, match="preprocess=bouts"):
        feature.transform(segments.values[:, :, :200])


def test_the_command_on_a_study_on_files_and_against_a_reference(cli, tmp_path):
    lines = ["file,subject,session,sensor,group"]
    (tmp_path / "study").mkdir()
    for number, stride_s in enumerate([1.0, 1.2, 1.5, 1.1], 1):
        for day, change_s in (("a", 0), ("b", 0.02 * number)):
            for side, late in (("left", 0), ("right", 0.5)):
                name, pace_s = f"{number}{day}_{side}.csv", stride_s + change_s
                signals = foot(pace_s, late_s=late * pace_s, rate_hz=100, strides=8)
                on_feet(signals, rate_hz=100).to_frame().to_csv(f"study/{name}", index=False)
                lines.append(f"{name},00{number},{day},{side},=ill")
    (tmp_path / "study/manifest.csv").write_text("\n".join(lines))
    done = cli("measure", "study", "--output", "out", "--plots", 1)
    assert done.status == 0, done.err
    assert max(map(len, done.out.splitlines())) <= 100
    summary = pd.read_csv("out/summary.csv", dtype={"subject": str})
    assert list(summary)[:8] == [
        *("subject", "session", "sensor", "n_strides"),
        *("stride_time_s", "stride_time_cv", "cadence_spm", "stance_fraction"),
    ]
    assert (len(summary), summary["subject"][0], summary["group"][0]) == (16, "001", "'=ill")
    assert len(pd.read_csv("out/strides.csv")) == summary["n_strides"].sum()
    between = pd.read_csv("out/agreement.csv").query("parameter == 'stride_time_s'")
    assert list(between["bias"]) == pytest.approx([0.05, 0.05], abs=1e-3)
    assert len(list((tmp_path / "out/plots").glob("*.png"))) == 3

    (tmp_path / "mat.csv").write_text(
        "Subject;Session;stride_time_s\n1;a;1,1\n2;a;1,3\n3;a;1,6\n4;a;\n"
    )
    assert (
        cli("measure", "study", "--output", "out", "--plots", 0, "--reference", "mat.csv").status
        == 0
    )
    against = pd.read_csv("out/agreement.csv")
    assert [*against["n"], *against["bias"]] == pytest.approx([3, 3, -0.1, -0.1], abs=1e-3)

    files = ["left=study/1a_left.csv", "right=study/1a_right.csv"]
    assert cli("measure", *files, "--output", "one", "--plots", 0).status == 0
    assert pd.read_csv("one/summary.csv")["double_support_s"].notna().all()
    for wrong, advice in (
        (["--place", "knee"], "foot, shank, back, other"),
        (["--place", "up=foot"], "left, right"),
        (["--sessions", "a", "c"], "session 'c'"),
        (["--output", "mat.csv"], "Name a folder"),
    ):
        done = cli("measure", "study", *wrong)
        assert (done.status, advice in done.err) == (2, True), done.err


def errors_ms(recording, events, kind):
    return 1000 * np.concatenate(
        [
            matched_errors(
                np.array([e.time_s for e in recording.events if e[1:] == (kind, side)]),
                events.query("kind == @kind and side == @side")["time_s"].to_numpy(),
                0.1,
            )
            for side in ("left", "right")
        ]
    )


def test_timing_and_length_against_motion_capture(real):
    root = real("gaitmap_example")
    (walk,) = GaitmapExample(root=root, gravity_aligned=False).load()
    found = gx.measure(walk)
    strikes, offs = (errors_ms(walk, found.events, kind) for kind in ("heel_strike", "toe_off"))
    assert (len(strikes), len(offs)) == (57, 57)
    assert abs(strikes.mean()) < 15
    assert strikes.std(ddof=1) < 8
    assert abs(offs.mean()) < 4.8
    assert offs.std(ddof=1) < 6.3
    heel_m = pd.read_csv(next(root.rglob("mocap_sample.csv")), header=[0, 1])["L_FCC"] / 1000
    strides = found.strides.query("side == 'left' and steady")
    # From the middle of the stance to that of the next.
    starts, ends = ((100 * (strides[end] + 0.25)).astype(int) for end in ("start_s", "end_s"))
    true_m = np.linalg.norm(heel_m.to_numpy()[ends] - heel_m.to_numpy()[starts], axis=1)
    assert np.abs(strides["stride_length_m"] - true_m).mean() < 0.05


def test_slow_and_uneven_walks_after_a_stroke(real):
    people = ["S002P", "S006P", "S009H", "S017P", "S019H", "H7"]
    found = gx.measure(Felius(root=real("felius"), subjects=people))
    feet = found.summary.query("place == 'foot'")
    times_s = feet.pivot(index=["subject", "session"], columns="side", values="stride_time_s")
    assert (feet["n_strides"] >= 20).all()
    assert ((times_s["left"] / times_s["right"] - 1).abs() < 0.03).mean() >= 0.9
    assert found.agreement("stride_time_s", sensor="rightfoot").icc > 0.9
    assert feet["double_support_s"].isna().all()
    assert feet["swing_time_asymmetry"].notna().all()
    assert set(found.summary["group"]) == {"healthy", "stroke"}


def test_a_loose_strap_does_not_turn_the_swing_round(real):
    walk = Mounting(wrong=1, insecure=1)(Ipol(root=real("ipol"), subjects=["7"]).load()[0])
    true_s = np.array([e.time_s for e in walk.events if e[1:] == ("toe_off", "left")])
    found_s = SwingAnchoredStimuli()(walk, "lf").query("kind == 'toe_off'")["time_s"].to_numpy()
    assert len(matched_errors(true_s, found_s, 0.1)) > 0.7 * len(true_s)
    # The foot swings forward just after toe-off. The other detectors go by this signal.
    rate = swing_rate(walk.gyr("lf"), walk.rate_hz)
    assert np.median(np.interp(true_s + 0.2, walk.time_s, rate)) > 2


def test_felius_files_read_without_their_loader(real):
    """Their clock counts tenths of milliseconds, and their gyroscopes have a bias."""
    for name, place, stride_s in (
        ("S009H*_Test_*leftfoot", "foot", 2.94),
        ("S016P*Hertest*lowback", "back", 1.55),
        ("S011P*Hertest*lowback", "back", 1.34),
    ):
        (row,) = gx.measure(next(real("felius").rglob(f"{name}.csv"))).summary.itertuples()
        assert (row.place, row.stride_time_s) == (place, pytest.approx(stride_s, rel=0.03))


def f1(pairs):
    hits = sum(len(matched_errors(true_s, found_s, 0.25)) for true_s, found_s in pairs)
    return 2 * hits / sum(len(true_s) + len(found_s) for true_s, found_s in pairs)


def test_the_lower_back_on_people_that_it_was_not_designed_on(real, cli):
    people = f"dataset.subjects={list(range(7, 14))}"
    run = gx.run(
        "experiment=gong2014_events",
        *("dataset=ipol", people, "sensors=lb", "task.tolerance_s=0.25"),
        {"dataset.root": str(real(Ipol.about.name))},
    )
    assert run.metrics["test/event_f1"].value >= 0.95
    assert "model=lower_back" in " ".join(run.notes)


def test_the_lower_back_against_mobilise_ds_detectors(real):
    root, detector = real("mobilised_example"), LowerBackContacts(all_walking=True)
    ours, theirs = [], {path.name: [] for path in root.rglob("icd_*")}
    for take in MobilisedExample(root=root).load():
        true_s = np.array([event.time_s for event in take.events])
        bouts = [
            np.searchsorted(take.time_s, [s.start_s - 0.25, s.end_s + 0.25]) for s in take.spans
        ]
        found = [detector(take.piece(*bout))["time_s"] for bout in bouts]
        ours.append((true_s, np.concatenate([[], *found])))
        test, trial = take.session.split("_")
        for name, pairs in theirs.items():
            path = next(root.rglob(f"{name}/lab/{take.subject[:2]}/{take.subject[2:]}/*.json"))
            node = json.loads(path.read_text())["SD_Output"]["TimeMeasure1"][test][trial]
            stored = [np.ravel(bout["IC"]) for bout in np.ravel(node["SU"]["LowerBack"]["SD"])]
            pairs.append((true_s, np.concatenate([[], *stored]) - 0.01))
    assert (len(theirs), sum(len(true_s) for true_s, _ in ours)) == (3, 236)
    assert f1(ours) >= max(map(f1, theirs.values())) > 0.75
