"""Protocols say who is tested on what; tasks say what is scored."""

from gaitexp.core.segments import Split
from gaitexp.evaluation.splits.gallery_probe import GalleryProbe, Official
from gaitexp.evaluation.splits.people_splits import AutoSplit, OtherPeople
from gaitexp.evaluation.splits.protocols import (
    BalancedDraws,
    CrossSession,
    LeaveOneSubjectOut,
    RandomSplit,
    TimeBlocks,
)
from gaitexp.evaluation.tasks.classification import Classification
from gaitexp.evaluation.tasks.clustering import Clustering
from gaitexp.evaluation.tasks.description import Description
from gaitexp.evaluation.tasks.event_detection import EventDetection
from gaitexp.evaluation.tasks.pretraining import Pretraining
from gaitexp.evaluation.tasks.regression import Regression
from gaitexp.evaluation.tasks.separability import Separability
from gaitexp.evaluation.tasks.verification import Verification
from gaitexp.evaluation.trainer import Trainer

__all__ = [
    "AutoSplit",
    "BalancedDraws",
    "Classification",
    "Clustering",
    "CrossSession",
    "Description",
    "EventDetection",
    "GalleryProbe",
    "LeaveOneSubjectOut",
    "Official",
    "OtherPeople",
    "Pretraining",
    "RandomSplit",
    "Regression",
    "Separability",
    "Split",
    "TimeBlocks",
    "Trainer",
    "Verification",
]
