from dataclasses import replace

import numpy as np
import pytest

import gaitexp
from gaitexp import InputError, preprocess
from gaitexp.config.objects import given
from gaitexp.datasets import Synthetic
from tests.helpers import SMALL, recording

WALK = recording(9.8 + np.sin(np.arange(200) / 5))
STEPS = [name for name in preprocess.__all__ if name not in ("Augmentation", "segment")]


@pytest.mark.parametrize("name", STEPS)
def test_a_step_refuses_a_frame(name):
    with pytest.raises(InputError, match=f"{name} takes one Recording, and not a DataFrame"):
        getattr(preprocess, name)()(WALK.to_frame())


@pytest.mark.parametrize("wrong", [WALK, WALK.to_frame(), [WALK.to_frame()]])
def test_segment_refuses_what_is_no_list_of_recordings(wrong):
    with pytest.raises(InputError, match="a list of recordings"):
        preprocess.segment(wrong, [preprocess.FixedWindows()])


def test_recordings_that_differ_in_their_labels_alone_are_two_data_sets():
    ill, well = (given([replace(WALK, labels={"group": group})]) for group in ("ill", "well"))
    assert [each.value[0].labels["group"] for each in (ill, well)] == ["ill", "well"]


def test_any_name_of_a_label_passes_through_the_cache(cli, home):
    walks = [
        replace(walk, labels={"note": "", "file": "a", "values": "b", "group": walk.session})
        for walk in Synthetic(n_subjects=2, duration_s=10).load()
    ]
    keys = {"dataset": walks, "model": "knn", "protocol.repeats": 1, "task.target": "group"}
    fresh, cached = (gaitexp.run(keys, save_model=False) for _ in range(2))
    assert len(list((home / "cache").glob("segments-*"))) == 1
    assert fresh.metrics == cached.metrics


def test_a_search_names_the_scores_that_its_task_has(cli):
    pytest.importorskip("optuna")
    search = ["-m", "hydra/sweeper=optuna", "hydra.sweeper.metric=validation/r2"]
    done = cli("run", *search, *SMALL, "model=knn", "model.n_neighbors=1,3")
    assert (done.status, "Choose from: validation/accuracy" in done.err) == (2, True), done.err
