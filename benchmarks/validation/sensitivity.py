"""Do the measures keep a known irregularity, hold at low sampling rates, and repeat?"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import gaitexp
from benchmarks.validation import sets
from gaitexp.datasets import Felius, Synthetic

_COMPARED = ["stride_time_cv", "stance_fraction", "stride_length_m", "heel_strike_angle_deg"]


def simulated(data: Path) -> pd.DataFrame:
    """The simulator's impaired walk has a CV of 8%, with each stride's time like the last one's."""
    walks = Synthetic(
        n_subjects=10,
        sessions=["a"],
        activities=["impaired_walk"],
        locations=["right_foot", "right_shank", "lower_back"],
        rate_hz=100,
        duration_s=300,
        idle_fraction=0,
    ).load()
    strides_s = [
        np.diff([e.time_s for e in walk.events if e[1:] == ("heel_strike", "right")])
        for walk in walks
    ]
    true = np.mean([each.std(ddof=1) / each.mean() for each in strides_s])
    found = gaitexp.measure(walks).summary.groupby("place", as_index=False)["stride_time_cv"].mean()
    return found.assign(true_cv=true, people=len(walks))


def rates(data: Path) -> pd.DataFrame:
    """The largest change in a seen walk when it is sampled slower, with nothing withheld."""
    names = [name for name in ("gaitmap_example", "tripod", "ensink") if (data / name).is_dir()]
    rows = []
    for trial in (trial for name in names for trial in sets.SETS[name](data / name) if trial.seen):
        for sensor in sorted({"right_foot", "right_shank", "back"} & set(trial.sensors)):
            whole, found = trial.sensors[sensor], {}
            for rate_hz in (whole.rate_hz, 50, 40, 30, 25, 20, 15, 10):
                time_s = np.arange(whole.time_s[0], whole.time_s[-1], 1 / rate_hz)
                values = np.column_stack(
                    [np.interp(time_s, whole.time_s, v) for v in whole.values.T]
                )
                with patch("gaitexp.gait.body.unreliable", return_value={}):
                    slower = replace(whole, time_s=time_s, values=values, rate_hz=rate_hz)
                    found[rate_hz] = (
                        gaitexp.measure(slower).summary.reindex(columns=_COMPARED).iloc[0]
                    )
            full = found.pop(whole.rate_hz)
            place = sensor.rpartition("_")[2]
            rows += [
                {"place": place, "rate_hz": hz, **abs(own - full)} for hz, own in found.items()
            ]
    return (
        pd.DataFrame(rows).groupby(["place", "rate_hz"]).max().reset_index()
        if rows
        else pd.DataFrame()
    )


def retest(data: Path) -> pd.DataFrame:
    """The agreement of felius's two days."""
    if not (data / "felius").is_dir():
        return pd.DataFrame()
    table = gaitexp.measure(Felius(root=data / "felius")).agreement_table()
    chosen = table["parameter"].isin(["stride_time_s", "stride_time_cv", "speed_m_s"])
    return table[chosen].drop(columns="activity")


CHECKS: dict[str, Callable[[Path], pd.DataFrame]] = {
    "simulated": simulated,
    "rates": rates,
    "retest": retest,
}
