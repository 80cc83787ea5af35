"""A recording's labels: as text, and for a long one by bout and by day."""

import numpy as np
import pandas as pd

from gaitexp.experiment.predictor import Labelling
from gaitexp.reports.tables import markup

_DAY = ("day", "date", "days_by")
# Windows that are no further apart follow each other.
_JOINED_S = 0.5
_MOST_LABELS = 5


def labelling_text(labelling: Labelling, target: str, with_windows: bool) -> str:
    windows, whole = labelling
    counted = windows[windows["remark"] == ""]
    if is_number := isinstance(whole, float):
        answer = f"{whole:.4g} (the mean of {len(counted)} windows)"
    else:
        answer = f"{whole} ({(counted['predicted'] == whole).sum()} of {len(counted)} windows)"
    verdict = markup.one_line(f"{windows['recording'].iloc[0]}: {target} {answer}")
    if "day" in windows:
        return f"{_days_text(by_day(labelling), target)}\n\n{verdict}\n"
    if not with_windows:
        return verdict
    if is_number:
        windows = windows.assign(predicted=windows["predicted"].map("{:.4g}".format))
    header = ["start_s", "end_s", target, *([] if is_number else windows.columns[-1:])]
    rows = [
        [f"{start_s:.2f}", f"{end_s:.2f}", f"({remark})" if remark else label]
        + ["" if remark else f"{value:.3f}".replace("nan", "") for value in score]
        for _, start_s, end_s, remark, label, *score in windows.values
    ]
    return f"{markup.plain([header, *rows])}\n\n{verdict}\n"


def _counted(labelling: Labelling) -> pd.DataFrame:
    """The windows that count, with their `bout`, and the `minutes` that each adds to it."""
    windows = labelling.windows[labelling.windows["remark"] == ""]
    starts_s, ends_s = windows["start_s"].to_numpy(), windows["end_s"].to_numpy()
    steps_s = np.diff(starts_s, append=np.inf)
    ends = np.append(starts_s[1:] - ends_s[:-1] > _JOINED_S, True)
    minutes = np.where(ends, ends_s - starts_s, steps_s) / 60
    if not isinstance(labelling.whole, float):
        ends |= windows["predicted"].ne(windows["predicted"].shift(-1)).to_numpy(bool)
    return windows.assign(bout=np.cumsum(ends) - ends + 1, minutes=minutes)


def by_bout(labelling: Labelling) -> pd.DataFrame:
    """A row for each run of windows that count and have one label. Numbers are averaged."""
    bouts = _counted(labelling).groupby(["recording", "bout"], as_index=False)
    return bouts.agg(
        **{name: (name, "first") for name in (*_DAY, "start_s")},
        end_s=("end_s", "last"),
        predicted=("predicted", "mean" if isinstance(labelling.whole, float) else "first"),
        n_windows=("start_s", "size"),
    )


def by_day(labelling: Labelling) -> pd.DataFrame:
    """A row for each day and label, the longest first. Numbers are averaged over the day."""
    totals = {"minutes": ("minutes", "sum"), "n_windows": ("start_s", "size")}
    keys, windows = ["recording", *_DAY], _counted(labelling)
    if isinstance(labelling.whole, float):
        return windows.groupby(keys, as_index=False).agg(predicted=("predicted", "mean"), **totals)
    days = windows.groupby([*keys, "predicted"], as_index=False).agg(**totals)
    return days.sort_values(["day", "minutes"], ascending=[True, False], ignore_index=True)


def _days_text(days: pd.DataFrame, target: str) -> str:
    rows = [
        [
            row.date or str(row.day),
            f"{row.predicted:.4g}" if isinstance(row.predicted, float) else str(row.predicted),
            f"{row.minutes:.1f}",
        ]
        for row in days.groupby("day").head(_MOST_LABELS).itertuples()
    ]
    table = markup.plain([["day", target, "minutes"], *rows])
    return f"{table}\nEach day's commonest labels. Days go by {days['days_by'].iloc[0]}."
