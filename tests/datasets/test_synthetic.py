import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sklearn.ensemble import RandomForestClassifier

from gaitexp import Experiment, InputError
from gaitexp.core.channels import GRAVITY_M_S2
from gaitexp.core.recording import content_hash
from gaitexp.datasets import Synthetic
from gaitexp.datasets.simulator.body import PARTS
from gaitexp.datasets.simulator.gaits import GAITS
from gaitexp.evaluation import CrossSession
from gaitexp.features import Statistical
from gaitexp.preprocess import FixedWindows, WalkingDetection


def one(**settings):
    return Synthetic(**{"n_subjects": 1, "sessions": ["a"], "duration_s": 40, **settings}).load()[0]


def times(take, kind, side="right"):
    return np.array([event.time_s for event in take.events if event[1:] == (kind, side)])


def test_the_seed_decides_everything_and_more_people_or_sensors_change_no_other():
    assert content_hash([one()]) == content_hash([one()]) != content_hash([one(seed=1)])
    larger = one(n_subjects=3, locations=["wrist", "right_pocket"])
    np.testing.assert_array_equal(larger.acc("right_pocket"), one().acc())


@pytest.mark.parametrize("location", PARTS)
def test_standing_reads_gravity_and_walking_does_not(location):
    take = one(locations=[location], orientation="random", idle_fraction=0.3)
    pauses = [span for span in take.spans if span.label == "idle"]
    idle = np.any([(take.time_s >= a) & (take.time_s < b) for a, b, _ in pauses], axis=0)
    norm = np.linalg.norm(take.acc(), axis=1)
    assert 0.25 < idle.mean() < 0.4
    assert np.abs(norm[idle] - GRAVITY_M_S2).max() < 0.4
    assert np.abs(take.gyr()[idle]).max() < 0.06
    assert norm[~idle].std() > 1


def test_the_gyroscope_turns_the_accelerometer_back_to_gravity():
    take = one(locations=["right_shank"], rate_hz=500, duration_s=12, orientation="random")
    turn, world = Rotation.identity(), []
    for acc, step in zip(take.acc(), Rotation.from_rotvec(take.gyr() / 500), strict=True):
        turn = turn * step
        world.append(turn.apply(acc))
    standing = take.acc()[:50].mean(axis=0)
    assert np.linalg.norm(np.mean(world, axis=0) - standing) < 0.1
    assert np.linalg.norm(take.acc().mean(axis=0) - standing) > 0.3


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("activity", ["walk", "jog", "run"])
def test_true_events_lie_on_the_signal(activity, side):
    take = one(locations=[f"{side}_foot"], activities=[activity], rate_hz=200, idle_fraction=0)
    strikes_s, lifts_s = times(take, "heel_strike", side), times(take, "toe_off", side)
    assert np.diff(strikes_s).mean() == pytest.approx(GAITS[activity].stride_s, rel=0.2)
    assert 0.01 < np.diff(strikes_s).std() / np.diff(strikes_s).mean() < 0.05
    for events_s, signal in ((strikes_s, take.acc()[:, 2]), (lifts_s, take.gyr()[:, 1])):
        around = np.round(200 * events_s[1:-1]).astype(int)[:, None] + np.arange(-16, 17)
        assert np.abs(signal[around].argmax(axis=1) - 16).max() <= 5


def test_jitter_moves_the_samples_and_keeps_the_rate():
    steps_s = np.diff(one(jitter=0.2).time_s)
    assert steps_s.mean() == pytest.approx(0.02, rel=1e-3)
    assert steps_s.std() == pytest.approx(0.2 * np.sqrt(2) * 0.02, rel=0.1)


def test_people_can_be_told_apart_but_not_trivially_and_less_on_another_day():
    scores = (
        Experiment(
            dataset=Synthetic(n_subjects=12, gyroscope=False, duration_s=60),
            preprocess=[WalkingDetection(), FixedWindows()],
            features=Statistical(),
            model=RandomForestClassifier(30),
            protocol=CrossSession(),
        )
        .run()
        .metrics
    )
    same, other = (scores[f"{name}_session/accuracy"].value for name in ("same", "other"))
    assert 2 / 12 < other < same - 0.1
    assert same < 0.99


@pytest.mark.parametrize(
    "settings", [{"locations": ["left_ear"]}, {"activities": ["fly"]}, {"like": "mars"}]
)
def test_unknown_names_list_the_known_ones(settings):
    with pytest.raises(InputError, match="Choose from"):
        one(**settings)
