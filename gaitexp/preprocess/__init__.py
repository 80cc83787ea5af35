"""Steps that turn recordings into segments."""

from gaitexp.preprocess.chain import segment
from gaitexp.preprocess.channels import SelectChannels
from gaitexp.preprocess.cycles import CycleWindows
from gaitexp.preprocess.filters import Butterworth
from gaitexp.preprocess.resample import SplineResample
from gaitexp.preprocess.walking import WalkingDetection
from gaitexp.preprocess.windows import FixedWindows

__all__ = [
    "Butterworth",
    "CycleWindows",
    "FixedWindows",
    "SelectChannels",
    "SplineResample",
    "WalkingDetection",
    "segment",
]
