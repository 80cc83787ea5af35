"""Protocols say who is tested on what; tasks say what is scored."""

from gaitexp.evaluation.classification import Classification
from gaitexp.evaluation.clustering import Clustering
from gaitexp.evaluation.description import Description
from gaitexp.evaluation.event_detection import EventDetection
from gaitexp.evaluation.people_splits import AutoSplit, OtherPeople
from gaitexp.evaluation.pretraining import Pretraining
from gaitexp.evaluation.protocols import (
    BalancedDraws,
    CrossSession,
    LeaveOneSubjectOut,
    RandomSplit,
    Split,
    TimeBlocks,
)
from gaitexp.evaluation.regression import Regression
from gaitexp.evaluation.separability import Separability
from gaitexp.evaluation.verification import Verification

__all__ = [
    "AutoSplit",
    "BalancedDraws",
    "Classification",
    "Clustering",
    "CrossSession",
    "Description",
    "EventDetection",
    "LeaveOneSubjectOut",
    "OtherPeople",
    "Pretraining",
    "RandomSplit",
    "Regression",
    "Separability",
    "Split",
    "TimeBlocks",
    "Verification",
]
