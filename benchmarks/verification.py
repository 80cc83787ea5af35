"""Verification: its cost against the number of people, and how often its intervals hold.

`python -m benchmarks.verification [cost] [eer] [auc]`
"""

import logging
import os
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd
from scipy.stats import norm
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import FunctionTransformer

import gaitexp as gx

WALKS = ["dataset=synthetic", "dataset.duration_s=20", "dataset.idle_fraction=0"]
CASES = {
    "three folds": ["task=verification", "protocol=cross_session", "model=linear"],
    "one gallery": ["task=verification", "protocol=gallery_probe", "model=linear"],
    "robust, one gallery": [
        *("experiment=robust", "model=whitened_neighbours", "task=verification"),
        *("protocol=gallery_probe", "dataset.duration_s=6"),
    ],
}


def cost(overrides: list[str], people: int) -> tuple[float, float]:
    """The processor seconds and the peak memory in GB of one `gaitexp run`."""
    with tempfile.TemporaryDirectory() as home:
        typed = {each.partition("=")[0]: each for each in [*WALKS, *overrides]}.values()
        command = [sys.executable, "-m", "gaitexp", "run", *typed, f"dataset.n_subjects={people}"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen(command, env=os.environ | {"GAITEXP_HOME": home}, **quiet)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(command)}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


class NoisyScores(ClassifierMixin, BaseEstimator):
    """A window's one value is its person. Scores are normal, about a mean of that person's own."""

    def __init__(self, spread: float = 0.0, random_state: int | None = None) -> None:
        self.spread, self.random_state = spread, random_state

    def fit(self, X, y):
        self.random_ = np.random.default_rng(self.random_state)
        return self

    def predict(self, X):
        raise NotImplementedError

    def score_pairs(self, probes, enrolled):
        mean = 2.55 + self.spread * self.random_.normal()
        is_genuine = probes[:, :1] == enrolled[:, :1].T
        return self.random_.normal(size=(len(probes), 1)) + mean * is_genuine

    @property
    def eer(self) -> float:
        return norm.cdf(-2.55 / (1 + np.hypot(1, self.spread)))


def experiment(X, labels, **parts) -> gx.Result:
    return gx.Experiment(
        dataset=gx.Segments.from_numpy(X, 50, **labels),
        preprocess=[gx.preprocess.FixedWindows()],
        features=FunctionTransformer(),
        **parts,
    ).run()


def simulated_eer(people: int, spread: float, seed: int, windows: int = 30):
    """The estimate, and the true EER."""
    subject, session = np.divmod(np.arange(2 * people * windows) // windows, 2)
    X = np.random.default_rng(seed).normal(size=(len(subject), 3, 2))
    X[:, 0, 0] = subject
    model = NoisyScores(spread)
    result = experiment(
        X,
        {"subject": subject, "session": session},
        model=model,
        protocol=gx.evaluation.CrossSession(within=None),
        task=gx.evaluation.Verification(tar_at_far=()),
        seed=seed,
    )
    return result.metrics["other_session/eer"], model.eer


def chance_label(people: int, model, seed: int) -> dict:
    """The metrics for a label that has nothing to do with people's own ways of walking."""
    random = np.random.default_rng(seed)
    subject = np.repeat(range(people), 6)
    X = random.normal(size=(people, 3, 3))[subject] + 0.3 * random.normal(size=(len(subject), 3, 3))
    group = random.permutation(np.resize(["ill", "well"], people))[subject]
    task = gx.evaluation.Classification(target="group")
    labels = {"subject": subject, "group": group}
    return experiment(X, labels, model=model, task=task, seed=seed).metrics


def eer_intervals(runs: int = 100) -> None:
    print("| people | spread | true EER | mean estimate | intervals that hold it |")
    for people, spread in ((6, 0), (6, 0.7), (60, 0), (60, 0.7)):
        found = [simulated_eer(people, spread, seed) for seed in range(runs)]
        held = np.mean([e.people_low <= true <= e.people_high for e, true in found])
        mean = np.mean([e.value for e, _ in found])
        print(f"| {people} | {spread} | {found[0][1]:.3f} | {mean:.3f} | {held:.0%} |", flush=True)


def auc_intervals(runs: int = 300) -> None:
    print("| people | model | intervals that exclude chance: AUC | balanced accuracy |")
    forest, nearest = RandomForestClassifier(20), KNeighborsClassifier()
    for people, model in (
        (20, LogisticRegression()),
        (60, LogisticRegression()),
        (40, nearest),
        (40, forest),
    ):
        found = pd.DataFrame(
            {
                name: not e.people_low <= 0.5 <= e.people_high
                for name, e in metrics.items()
                if e.people_low is not None
            }
            for seed in range(runs)
            for metrics in [chance_label(people, model, seed)]
        ).mean()
        auc, accuracy = found["test/person_auc"], found["test/person_balanced_accuracy"]
        print(f"| {people} | {type(model).__name__} | {auc:.1%} | {accuracy:.1%} |", flush=True)


def costs() -> None:
    print("| case | 75 people | 744 people | ratio | memory |")
    for name, overrides in CASES.items():
        (few_s, _), (many_s, gb) = cost(overrides, 75), cost(overrides, 744)
        line = f"| {name} | {few_s:.1f} s | {many_s:.1f} s | {many_s / few_s:.1f} | {gb:.1f} GB |"
        print(line, flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    parts = {"cost": costs, "eer": eer_intervals, "auc": auc_intervals}
    for part in sys.argv[1:] or parts:
        parts[part]()
