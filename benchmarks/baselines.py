"""The baselines' accuracy and time on real recordings: python -m benchmarks.baselines [DATA...]"""

import sys

import gaitexp as gx
from benchmarks.commands import new_home
from gaitexp.core.environment import environment
from gaitexp.tracking.store import open_store

MODELS = ["dtw", "cnn_lstm", "resnet1d", "inception_time", "transformer"]
SET_UP = ["features=walking_frame", "preprocess=robust", "protocol=cross_session"]
DATA = {
    "motionsense": [
        "protocol.train_sessions=[7,8,9]",
        f"task.groups={{held_out:{list(range(13, 25))}}}",
    ],
    "santos": ["sensors=nexus"],
    "mcgill": [],
}


def table(names: list[str]) -> None:
    for name in names:
        own = [f"dataset={name}", *DATA[name], "protocol.repeats=1"]
        for run in gx.sweep(*SET_UP, *own, grid={"model": MODELS}):
            info = open_store().client.get_run(run.id).info
            scores = (
                f"{metric} {each.value:.3f} ({each.people_low:.3f} to {each.people_high:.3f})"
                for metric, each in run.metrics.items()
                if metric.startswith("other_session/accuracy")
            )
            seconds = f"{(info.end_time - info.start_time) / 1000:.0f} s"
            print(name, run.params["model"], *scores, seconds, sep=" | ", flush=True)


if __name__ == "__main__":
    with new_home() as variables, environment(variables):
        table(sys.argv[1:] or list(DATA))
