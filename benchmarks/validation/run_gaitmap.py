"""gaitmap on each foot in a folder. It runs in gaitmap's environment: run_gaitmap.py IN OUT"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from gaitmap.event_detection import HerzerEventDetection
from gaitmap.parameters import SpatialParameterCalculation
from gaitmap.preprocessing import sensor_alignment as alignment
from gaitmap.stride_segmentation import BarthDtw
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory
from gaitmap.utils.consts import SF_COLS
from gaitmap.utils.coordinate_conversion import convert_left_foot_to_fbf, convert_right_foot_to_fbf


def strides(given: dict) -> pd.DataFrame:
    rate = {"sampling_rate_hz": float(given["rate_hz"])}
    foot = pd.DataFrame(given["signals"], columns=SF_COLS)
    # The default wants 0.7 s at under 2.5 deg/s, which some of these recordings never have.
    foot = alignment.align_dataset_to_gravity(
        foot, **rate, window_length_s=0.1, static_signal_th=15
    )
    foot = alignment.PcaAlignment().align(foot).aligned_data_
    to_body = convert_left_foot_to_fbf if given["side"] == "left" else convert_right_foot_to_fbf
    # Its own choice between forward and backward often fails here, so the better one is taken.
    ways = [foot, foot * [-1, -1, 1, -1, -1, 1]]
    found = [BarthDtw().segment(to_body(way), **rate) for way in ways]
    best = int(np.argmax([np.sum(each.max_cost - each.costs_) for each in found]))
    foot, borders = ways[best], found[best].stride_list_
    events = HerzerEventDetection().detect(to_body(foot), borders, **rate).min_vel_event_list_
    path = StrideLevelTrajectory().estimate(foot, events, **rate)
    spatial = SpatialParameterCalculation().calculate(
        events, path.position_, path.orientation_, **rate
    )
    times_s = given["start_s"] + events[["pre_ic", "tc", "ic"]].astype(float) / given["rate_hz"]
    table = times_s.set_axis(["start_s", "toe_off_s", "end_s"], axis=1).assign(
        stride_length_m=spatial.parameters_["stride_length"],
        toe_off_angle_deg=spatial.parameters_["tc_angle"],
    )
    # Its strides run from stance to stance, so a heel strike is in the one before.
    angles_deg = pd.Series(spatial.parameters_["ic_angle"].to_numpy(), table["end_s"])
    table["heel_strike_angle_deg"] = table["start_s"].map(angles_deg)
    last = pd.DataFrame({"start_s": np.setdiff1d(table["end_s"], table["start_s"])})
    return pd.concat([table.dropna(subset="start_s"), last]).assign(side=str(given["side"]))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for source in sorted(Path(sys.argv[1]).iterdir()):
        strides(dict(np.load(source))).to_csv(Path(sys.argv[2], f"{source.stem}.csv"), index=False)
