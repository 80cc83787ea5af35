"""Each fast path against the plain way, on one thread: python -m benchmarks.methods [NAME...]

Slow loops are timed on a sample and scaled up.
"""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pywt
import torch
from differint import differint
from tensorly.decomposition import partial_tucker
from threadpoolctl import threadpool_limits

from benchmarks.commands import new_home
from benchmarks.measure import paired, peak_bytes, report, run_chosen, seconds
from gaitexp import Experiment, InputError, datasets, evaluation, features, models, preprocess
from gaitexp.core.cache import DiskCache
from gaitexp.core.environment import environment
from gaitexp.core.fits import tracked_fits
from gaitexp.core.memory import tune_memory
from gaitexp.models.losses import LABEL_SMOOTHING
from gaitexp.tracking.live import LiveCurves
from gaitexp.tracking.tracker import open_tracker


@cache
def windows() -> np.ndarray:
    try:
        recordings = datasets.McGill().load()
    except InputError:
        print("McGill is absent, so these windows are simulated.")
        recordings = datasets.Synthetic(like="mcgill").load()
    steps = [preprocess.SplineResample(), preprocess.WalkingDetection(), preprocess.Butterworth()]
    return preprocess.segment(recordings, [*steps, preprocess.CycleWindows()]).values


def fodi() -> None:
    X, orders = windows(), np.linspace(0, 2, 32)
    ours_s = seconds(lambda: features.FractionalDerivativeImage().fit_transform(X))
    # GL is differint's fastest routine; its RL, which our rows match, is far slower still.
    loop_s = seconds(
        lambda: [[differint.GL(o, np.linalg.norm(x, axis=0)) for o in orders] for x in X[:200]]
    )
    report(
        "FODI, against differint.GL a window and order",
        loop_s * len(X) / 200 / ours_s,
        ">= 100",
        f"{len(X)} windows in {ours_s:.2f} s",
    )


def cwt() -> None:
    X, (integral, grid) = windows(), pywt.integrate_wavelet("haar", 12)

    def one(x: np.ndarray) -> list[np.ndarray]:
        """What pywt.cwt does for the wavelets that it accepts."""
        norm, rows = np.linalg.norm(x, axis=0), []
        for scale in range(2, 65, 2):
            kernel = integral[(np.arange(scale + 1) / (scale * grid[1])).astype(int)][::-1]
            row = -np.sqrt(scale) * np.diff(np.convolve(norm - norm.mean(), kernel))
            rows.append(row[(scale - 1) // 2 :][: len(norm)])
        return rows

    np.testing.assert_allclose(one(X[0]), features.Scaleogram().transform(X[:1])[0, 0], atol=0.05)
    ours_s = seconds(lambda: features.Scaleogram().transform(X))
    loop_s = seconds(lambda: [one(x) for x in X[:500]]) * len(X) / 500
    report("Haar CWT, against a loop over windows", loop_s / ours_s, ">= 20", f"{ours_s:.2f} s")


def cnn() -> None:
    y, epochs = np.arange(10_000) % 16, 2
    for feature, model in (
        (features.Magnitude(), models.CNN1D()),
        (features.Scaleogram(), models.CNN2D()),
    ):
        X = feature.transform(windows()[: len(y)])
        model.set_params(max_epochs=epochs, validation_fraction=0)

        def bare(X: np.ndarray = X, model: models.CNN1D = model) -> None:
            network = model._build(X.shape[1:], 16)
            optimiser = torch.optim.AdamW(network.parameters(), fused=True)
            inputs, targets = torch.from_numpy(X), torch.from_numpy(y)
            for _ in range(epochs):
                for rows in torch.randperm(len(y)).split(model.batch_size):
                    optimiser.zero_grad()
                    logits = network(inputs[rows])
                    torch.nn.functional.cross_entropy(
                        logits, targets[rows], label_smoothing=LABEL_SMOOTHING
                    ).backward()
                    optimiser.step()

        with new_home() as variables, environment(variables):
            tracker, cache = open_tracker(), DiskCache.from_environment()
            with tracker.run("benchmark", "cnn", {}, {}) as (record, _):
                curves = LiveCurves(tracker, record)
                with curves.sending(), tracked_fits("cnn", cache, curves.add):
                    ratio, ours_s = paired(bare, partial(model.fit, X, y), 7)
        report(
            f"{type(model).__name__} samples a second with live curves, against a bare loop",
            ratio,
            ">= 0.95",
            f"{epochs * len(y) / ours_s:.0f} a second",
        )


def tucker() -> None:
    steps = [preprocess.MovingAverage(), preprocess.HeelOffCycles()]
    recordings = datasets.Synthetic(like="rit_gait").load()
    cycles = preprocess.segment(recordings, steps)
    X, y = cycles.values, cycles.table["activity"].to_numpy(dtype=str)
    draws = [
        s.train for s in evaluation.BalancedDraws(repeats=4).split(cycles.table, "activity", 0)
    ]
    fits = [(X[rows], y[rows], d_time) for rows in draws for d_time in range(2, 7)]
    ours_s = seconds(lambda: [models.Tucker2(d_time=d).fit(x, labels) for x, labels, d in fits])
    plain_s = seconds(
        lambda: [
            partial_tucker(x[labels == c].astype(float).transpose(1, 2, 0), [1, d], modes=[0, 1])
            for x, labels, d in fits
            for c in set(y)
        ],
        2,
    )
    report(
        "Fig. 4's fits, against partial_tucker for each",
        plain_s / ours_s,
        ">= 10",
        f"{ours_s / len(fits) / 3 * 1000:.2f} ms a class",
    )

    experiment = Experiment(
        dataset=recordings,
        preprocess=steps,
        features=features.RawAxes(),
        model=models.Tucker2(),
        task=evaluation.Classification(target="activity"),
    )
    few, many = (
        peak_bytes(replace(experiment, protocol=evaluation.BalancedDraws(repeats=n)).run)
        for n in (200, 2000)
    )
    report("Memory of 2,000 draws, against 200", many / few, "1", f"{many / 2**20:.1f} MB")


def autocorrelation() -> None:
    X = np.random.default_rng(0).normal(size=(3474, 6, 250)).astype(np.float32)

    def one(window: np.ndarray) -> list[float]:
        """Algorithm 1, with each sum as one dot product."""
        out = []
        for lag in range(11):
            for channel in window:
                x = channel - channel.mean()
                out.append(x[lag:] @ x[: len(x) - lag] / (x @ x))
        return out

    np.testing.assert_allclose(
        one(X[0]), features.Autocorrelation().transform(X[:1]).ravel(), atol=1e-5
    )
    ours_s = seconds(lambda: features.Autocorrelation().transform(X))
    loop_s = seconds(lambda: [one(x) for x in X[:300]]) * len(X) / 300
    report(
        "Autocorrelation, against Algorithm 1 a window",
        loop_s / ours_s,
        ">= 20",
        f"{ours_s * 1000:.0f} ms",
    )


def pldm() -> None:
    def actions(duration_s: float) -> Experiment:
        return Experiment(
            dataset=datasets.Synthetic(like="uva_bsn", n_subjects=1, duration_s=duration_s).load(),
            preprocess=[preprocess.SplineResample(), preprocess.StimulusPieces()],
            features=features.StimulusHistograms(),
            model=models.LossyCoding(),
            task=evaluation.Clustering(),
        )

    short, long = actions(360), actions(3600)
    all_pieces = preprocess.segment(short.dataset, short.preprocess).values
    pieces, feature = all_pieces.reshape(-1, 6, all_pieces.shape[2])[:1000], short.features
    looped: list[np.ndarray] = []
    loop_s = seconds(
        lambda: looped.extend(feature.transform(piece[None])[0] for piece in pieces), 1
    )
    np.testing.assert_array_equal(looped, feature.transform(pieces))
    ours_s = seconds(lambda: feature.transform(pieces))
    report(
        "Fitting 1,000 pieces, against a loop over pieces (equal results)",
        loop_s / ours_s,
        ">= 20",
        f"{ours_s:.2f} s",
    )
    short_s = seconds(short.run, 1)
    report(
        "PLDM on an hour, time against six minutes",
        seconds(long.run, 1) / short_s,
        "<= 15",
        f"six minutes, {len(all_pieces)} pieces of four nodes: {short_s:.1f} s",
    )
    report(
        "PLDM on an hour, memory against six minutes",
        peak_bytes(long.run) / peak_bytes(short.run),
        "<= 15",
    )


if __name__ == "__main__":
    tune_memory()  # as every command does
    torch.set_num_threads(1)
    with threadpool_limits(1):
        run_chosen([fodi, cwt, cnn, tucker, autocorrelation, pldm])
