"""A data set's choice of subjects, sessions and activities, for windows that are already cut."""

import numpy as np

from gaitexp.core.segments import Segments
from gaitexp.datasets.base import FileDataset


def chosen_segments(dataset: FileDataset, segments: Segments) -> Segments:
    labels = list(segments.table[["subject", "session", "activity"]].itertuples())
    kept = dataset.chosen(labels)
    return segments if len(kept) == len(labels) else segments.take(np.array([k[0] for k in kept]))
