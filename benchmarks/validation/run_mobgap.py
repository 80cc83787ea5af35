"""mobgap on each back in a folder. It runs in mobgap's environment: run_mobgap.py IN OUT"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from mobgap.consts import SF_SENSOR_COLS
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineHealthy, MobilisedPipelineImpaired


def strides(given: dict) -> pd.DataFrame:
    rate_hz, impaired = float(given["rate_hz"]), bool(given["impaired"])
    person = {name: float(given[name]) for name in ("height_m", "sensor_height_m")}
    (walk,) = GaitDatasetFromData(
        {"walk": {"LowerBack": pd.DataFrame(given["signals"], columns=SF_SENSOR_COLS)}},
        rate_hz,
        {"walk": {**person, "cohort": "MS" if impaired else "HA"}},
        {"walk": {"measurement_condition": "laboratory"}},
    )
    pipeline = MobilisedPipelineImpaired if impaired else MobilisedPipelineHealthy
    done = pipeline(dmo_thresholds=None, dmo_aggregation=None).run(walk)
    contacts = done.raw_ic_list_.rename(columns={"ic": "start", "lr_label": "side"})
    columns = ["start", "end", "stride_length_m", "walking_speed_mps"]
    table = contacts.merge(done.per_stride_parameters_.reindex(columns=columns), "left", "start")
    table[["start_s", "end_s"]] = given["start_s"] + table[["start", "end"]].astype(float) / rate_hz
    return table.drop(columns=["start", "end"]).rename(columns={"walking_speed_mps": "speed_m_s"})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for source in sorted(Path(sys.argv[1]).iterdir()):
        strides(dict(np.load(source))).to_csv(Path(sys.argv[2], f"{source.stem}.csv"), index=False)
