"""Models: scikit-learn estimators. torch is imported only when a network is built."""

from gaitexp.models.aca import AlignedClusterAnalysis
from gaitexp.models.dtw import DTWClassifier, DTWRegressor
from gaitexp.models.events import (
    ClusteredStimuli,
    LowerBackContacts,
    SwingAnchoredStimuli,
    ThresholdPeaks,
)
from gaitexp.models.lossy_coding import LossyCoding
from gaitexp.models.neighbours import WhitenedNeighbours
from gaitexp.models.neural import CNN1D, CNN2D, MLP, NetworkClassifier, NetworkEmbedder
from gaitexp.models.regressors import NetworkRegressor
from gaitexp.models.robust import RobustEnsemble
from gaitexp.models.rocket import MiniRocket
from gaitexp.models.svm import LinearSVM
from gaitexp.models.templates import TemplateBoosting
from gaitexp.models.tucker import Tucker2

__all__ = [
    "CNN1D",
    "CNN2D",
    "MLP",
    "AlignedClusterAnalysis",
    "ClusteredStimuli",
    "DTWClassifier",
    "DTWRegressor",
    "LinearSVM",
    "LossyCoding",
    "LowerBackContacts",
    "MiniRocket",
    "NetworkClassifier",
    "NetworkEmbedder",
    "NetworkRegressor",
    "RobustEnsemble",
    "SwingAnchoredStimuli",
    "TemplateBoosting",
    "ThresholdPeaks",
    "Tucker2",
    "WhitenedNeighbours",
]
