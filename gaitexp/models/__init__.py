"""Models: scikit-learn estimators. torch is imported only when a network is built."""

from gaitexp.models.neural import CNN1D, CNN2D, MLP, NetworkClassifier
from gaitexp.models.tucker import Tucker2

__all__ = ["CNN1D", "CNN2D", "MLP", "NetworkClassifier", "Tucker2"]
