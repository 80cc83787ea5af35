"""Protocols say who is tested on what; tasks say what is scored."""

from gaitexp.evaluation.classification import Classification
from gaitexp.evaluation.protocols import (
    CrossSession,
    LeaveOneSubjectOut,
    RandomSplit,
    Split,
    TimeBlocks,
)

__all__ = [
    "Classification",
    "CrossSession",
    "LeaveOneSubjectOut",
    "RandomSplit",
    "Split",
    "TimeBlocks",
]
