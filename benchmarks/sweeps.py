"""Whole commands, each in a new home: python -m benchmarks.sweeps [NAME...]"""

import tempfile
from itertools import combinations

from benchmarks.measure import process, report, run_chosen
from gaitexp.datasets.simulator.study import TWINS

RUN = ["-m", "gaitexp", "run", "-m"]


def timed(*commands: list[str]) -> list[tuple[float, int]]:
    """Run the commands in turn, in one new home."""
    with tempfile.TemporaryDirectory() as home:
        environment = {
            "GAITEXP_HOME": home,
            "MLFLOW_TRACKING_URI": f"sqlite:///{home}/mlflow.db",
            "MLFLOW_DISABLE_TELEMETRY": "true",
            "OMP_NUM_THREADS": "1",
        }
        return [process(command, environment) for command in commands]


def layouts() -> None:
    """adel2020's SVM on its twin: 20 people, 36 layouts, 15 splits; two minutes a person."""
    sensors = TWINS["ejust_ginr"].locations
    names = ["+".join(layout) for size in (1, 2) for layout in combinations(sensors, size)]
    sweep = [
        "experiment=adel2020",
        "dataset=synthetic",
        "dataset.like=ejust_ginr",
        "dataset.duration_s=120",
        f"sensors={','.join(names)}",
    ]
    (first_s, _), (again_s, _) = timed([*RUN, *sweep], [*RUN, *sweep])
    ((plain_s, _),) = timed(["-m", "benchmarks.plain_sweep", "-m", *sweep])
    report(
        "The 36-layout SVM sweep, against a plain script",
        plain_s / first_s,
        ">= 3",
        f"{first_s:.0f} s, {plain_s:.0f} s",
    )
    report(
        "The finished sweep again, time against the first",
        again_s / first_s,
        "< 0.1",
        f"{again_s:.1f} s",
    )


def workers() -> None:
    sweep = [
        *RUN,
        "model=random_forest",
        "dataset.n_subjects=12",
        "protocol.repeats=20",
        "seed=range(12)",
        "hydra/launcher=joblib",
    ]
    one_s, two_s = (timed([*sweep, f"hydra.launcher.n_jobs={n}"])[0][0] for n in (1, 2))
    report(
        "Two joblib workers, against one", one_s / two_s, ">= 1.6", f"{one_s:.0f} s, {two_s:.0f} s"
    )


def scaling() -> None:
    sweep = [
        *RUN,
        "model=knn",
        "dataset.n_subjects=2",
        "dataset.duration_s=20",
        "protocol.repeats=1",
    ]
    (few_s, few_kb), (many_s, many_kb) = (
        timed([*sweep, f"seed=range({n})"])[0] for n in (100, 1000)
    )
    report(
        "Time a job, 1,000 jobs against 100",
        many_s / few_s / 10,
        "< 1.5",
        f"{many_s / 1000:.2f} s a job",
    )
    report(
        "Peak memory, 1,000 jobs against 100", many_kb / few_kb, "< 1.5", f"{many_kb / 1024:.0f} MB"
    )


if __name__ == "__main__":
    run_chosen([layouts, workers, scaling])
