"""`gaitexp compare`: do these runs differ by more than the choice of subjects explains?"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gaitexp.folders import home_folder

if TYPE_CHECKING:
    from gaitexp.reports.comparison import Comparison


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gaitexp compare",
        description="Compare runs that were tested on the same data, with the subject as the unit.",
    )
    parser.add_argument(
        "runs", nargs="+", metavar="RUN", help="a run's id, its start, its name, or 'latest'"
    )
    parser.add_argument("--metric", help="default: accuracy, or EER, on the strictest test set")
    parser.add_argument(
        "--against-first", action="store_true", help="not all pairs: each run against the first"
    )
    parser.add_argument(
        "--same-recordings",
        action="store_true",
        help="accept runs that cut the same held-out recordings differently",
    )
    parser.add_argument("--output", type=Path, metavar="DIR", help="default: in reports/compare")
    return parser


def main(arguments: list[str]) -> int:
    flags = _parser().parse_intermixed_args(arguments)
    from gaitexp.cache import digest
    from gaitexp.reports.comparison import compare
    from gaitexp.tracking.store import open_store

    store = open_store()
    runs = [store.find(reference) for reference in flags.runs]
    comparison = compare(store, runs, flags.metric, flags.against_first, flags.same_recordings)
    key = digest([run.run_id for run in runs], comparison.metric, flags.against_first)[:8]
    folder = flags.output or home_folder() / "reports" / "compare" / key
    _write(comparison, folder)
    print(f"{_as_text(comparison)}\n\nThe tables and the plot are in {folder}")
    return 0


def _write(comparison: "Comparison", folder: Path) -> None:
    from gaitexp.reports.comparison import plot
    from gaitexp.reports.figure import save
    from gaitexp.spreadsheet import write_csv

    folder.mkdir(parents=True, exist_ok=True)
    ids = {letter: run.run_id for letter, run in comparison.runs.items()}
    pairs = comparison.pairs.replace({"run": ids, "against": ids})
    write_csv(pairs.assign(metric=comparison.metric), folder / "pairs.csv")
    write_csv(comparison.scores.rename(columns=ids).reset_index(), folder / "subjects.csv")
    save(lambda: plot(comparison), folder / "comparison.png", folder / "comparison.pdf")


def _as_text(comparison: "Comparison") -> str:
    from gaitexp.reports import markup

    runs = [
        [letter, run.name, f"{comparison.scores[letter].mean():.4f}", run.run_id]
        for letter, run in comparison.runs.items()
    ]
    pairs = [
        [
            f"{pair.run} - {pair.against}",
            f"{pair.difference:+.4f}",
            f"{pair.low:+.4f} to {pair.high:+.4f}",
            f"{pair.p:.3g}",
            f"{pair.p_holm:.3g}",
        ]
        for pair in comparison.pairs.itertuples()
    ]
    parts = [
        comparison.title,
        markup.plain([["", "run", "mean over subjects", "run id"], *runs]),
        markup.plain([["pair", "difference", "95% interval", "p", "p_holm"], *pairs]),
        "\n".join(map(markup.one_line, comparison.notes)),
    ]
    return "\n\n".join(parts)
