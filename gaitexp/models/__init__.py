"""Models: scikit-learn estimators. torch is imported only when a network is built."""

from gaitexp.models.neural import CNN1D, CNN2D, MLP, NetworkClassifier

__all__ = ["CNN1D", "CNN2D", "MLP", "NetworkClassifier"]
