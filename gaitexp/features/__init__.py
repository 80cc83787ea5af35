"""Feature methods: scikit-learn transformers of `(segments, channels, time)` arrays."""

from gaitexp.features.autocorrelation import Autocorrelation
from gaitexp.features.base import StatelessFeature
from gaitexp.features.components import IndependentComponents, PrincipalComponents
from gaitexp.features.cumulants import Cumulants
from gaitexp.features.fractional import FractionalDerivativeImage
from gaitexp.features.gait_parameters import GaitParameters
from gaitexp.features.gravity import GravityComponents
from gaitexp.features.inner_products import FrequencyInnerProducts, TimeInnerProducts
from gaitexp.features.modes import GaitModes
from gaitexp.features.pldm import StimulusHistograms
from gaitexp.features.spectrogram import Spectrogram
from gaitexp.features.statistical import Means, Statistical
from gaitexp.features.walking_frame import WalkingFrame
from gaitexp.features.waveforms import Magnitude, RawAxes
from gaitexp.features.wavelet import Scaleogram

__all__ = [
    "Autocorrelation",
    "Cumulants",
    "FractionalDerivativeImage",
    "FrequencyInnerProducts",
    "GaitModes",
    "GaitParameters",
    "GravityComponents",
    "IndependentComponents",
    "Magnitude",
    "Means",
    "PrincipalComponents",
    "RawAxes",
    "Scaleogram",
    "Spectrogram",
    "StatelessFeature",
    "Statistical",
    "StimulusHistograms",
    "TimeInnerProducts",
    "WalkingFrame",
]
