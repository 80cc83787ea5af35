"""Steps that turn recordings into segments."""

from gaitexp.preprocess.augment import Augmentation
from gaitexp.preprocess.bouts import WalkingBouts
from gaitexp.preprocess.chain import segment
from gaitexp.preprocess.channels import SelectChannels
from gaitexp.preprocess.cycles import CycleWindows
from gaitexp.preprocess.exclude import Exclude
from gaitexp.preprocess.filters import Butterworth, MovingAverage
from gaitexp.preprocess.frames import GaitFrames, HeelOffCycles
from gaitexp.preprocess.mounting import Mounting
from gaitexp.preprocess.noise import GaussianNoise
from gaitexp.preprocess.resample import SplineResample
from gaitexp.preprocess.stimuli import StimulusPieces
from gaitexp.preprocess.walking import IdleTrimming, WalkingDetection
from gaitexp.preprocess.windows import FixedWindows

__all__ = [
    "Augmentation",
    "Butterworth",
    "CycleWindows",
    "Exclude",
    "FixedWindows",
    "GaitFrames",
    "GaussianNoise",
    "HeelOffCycles",
    "IdleTrimming",
    "Mounting",
    "MovingAverage",
    "SelectChannels",
    "SplineResample",
    "StimulusPieces",
    "WalkingBouts",
    "WalkingDetection",
    "segment",
]
