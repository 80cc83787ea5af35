"""Compare gait measures with each reference in $GAITEXP_DATA, beside gaitmap and mobgap."""

import argparse
import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.validation import peers, sensitivity
from benchmarks.validation.scores import Found, ours, scores
from benchmarks.validation.sets import SETS, Trial

_KEYS = ["set", "tuning", "place", "quantity", "method"]


def scored(trials: Sequence[Trial], peer_folder: Path | None, each_walk: bool) -> Iterator[dict]:
    methods = {"gaitexp": [ours(trial) for trial in trials]}
    # The peers are compared stride by stride, which needs a reference or a common clock.
    if peer_folder and (trials[0].reference is not None or trials[0].synchronised):
        for peer in peers.REQUIREMENTS:
            methods[peer] = [Found(each) for each in peers.results(peer, trials, peer_folder)]
    for method, results in methods.items():
        for trial, found, feet in zip(trials, results, methods["gaitexp"], strict=True):
            groups = ["seen" if trial.seen else "held out"]
            groups += ["all"] * (len({each.seen for each in trials}) > 1) + [trial.name] * each_walk
            for score in scores(trial, found, feet):
                whose = {"set": trial.dataset, "method": method, "person": trial.person}
                if np.isfinite(score.values).any():
                    yield from ({**whose, "tuning": group, **score._asdict()} for group in groups)


def summarised(rows: pd.DataFrame) -> pd.Series:
    """`value` is a share, or the bias. The limits of agreement treat all strides as independent."""
    people = rows["person"].nunique()
    if rows["is_share"].iloc[0]:
        hits, total = np.sum(list(rows["values"]), axis=0)
        return pd.Series({"people": people, "n": total, "value": hits / total})
    errors = pd.Series(np.concatenate(list(rows["values"]))).dropna()
    bias, sd = errors.mean(), errors.std()
    return pd.Series(
        {
            "people": people,
            "n": len(errors),
            "value": bias,
            "sd": sd,
            "lower_limit": bias - 1.96 * sd,
            "upper_limit": bias + 1.96 * sd,
            "mean_abs": errors.abs().mean(),
            "median": errors.median(),
        }
    )


def table(rows: Sequence[dict]) -> pd.DataFrame:
    found = pd.DataFrame(
        {**dict(zip(_KEYS, key, strict=True)), **summarised(own)}
        for key, own in pd.DataFrame(rows).groupby(_KEYS)
    )
    return found.astype({"people": int, "n": int})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    known = [*SETS, *sensitivity.CHECKS]
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}")
    parser.add_argument("--no-peers", action="store_true", help="install and run neither peer")
    parser.add_argument("--each-walk", action="store_true", help="add rows for single walks")
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path("build/validation"),
        help="for gait.csv, and the peers' environments and results (default: %(default)s)",
    )
    flags = parser.parse_args()
    if unknown := set(flags.names) - set(known):
        parser.error(f"Unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.")
    logging.disable(logging.WARNING)
    data, tables = Path(os.environ.get("GAITEXP_DATA", "data")), []
    for name in flags.names or known:
        if name in sensitivity.CHECKS:
            found = sensitivity.CHECKS[name](data)
        elif (data / name).is_dir():
            trials = list(SETS[name](data / name))
            folder = None if flags.no_peers else flags.folder.resolve()
            tables.append(table(list(scored(trials, folder, flags.each_walk))))
            found = tables[-1].drop(columns="set")
        else:
            found = pd.DataFrame()
        text = found.round(3).to_string(index=False, na_rep="")
        print(f"\n{name}\n{text if len(found) else f'Skipped: its data is not in {data}.'}")
    if tables:
        flags.folder.mkdir(parents=True, exist_ok=True)
        pd.concat(tables).to_csv(flags.folder / "gait.csv", index=False)


if __name__ == "__main__":
    main()
