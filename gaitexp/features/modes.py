"""Style and characteristic modes of gait frames (Akiduki et al. 2018, section 3.2)."""

from typing import Any, Self

import numpy as np
from scipy.linalg import eigh
from sklearn.utils.extmath import svd_flip

from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count, check_params
from gaitexp.features.base import Feature, as_segments
from gaitexp.features.estimator import with_init


@with_init
class GaitModes(Feature):
    """Project each gait cycle onto a few SVD modes (Akiduki et al. 2018, eq. 8).

    A frame is all channels of a cycle, end to end, and the modes are the leading left
    singular vectors of the training frames' matrix. Each frame is standardised, not each feature,
    and nothing is centred across frames: mode 1 is the style that all share, and the later modes
    are characteristic. A flat frame gives zeros.

    Args:
        n_modes: The number of modes, and so of features.
        first_mode: The first mode to keep, counting from 1. 2 leaves the style out.

    Example:
        >>> from gaitexp import datasets, preprocess
        >>> walks = datasets.Synthetic(n_subjects=2, locations=["shank"], duration_s=10).load()
        >>> frames = preprocess.segment(walks, [preprocess.GaitFrames()]).values
        >>> style, second, third = GaitModes(n_modes=3).fit(frames).singular_values_
        >>> bool(style > 3 * second)
        True
    """

    n_modes: Count = 13
    first_mode: Count = 1

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        """Return the feature, fitted with `modes_` and `singular_values_`."""
        check_params(self)
        frames = gait_frames(self._validated(as_segments(X), fitting=True))
        last = self.first_mode + self.n_modes - 1
        if last > min(frames.shape):
            raise InputError(
                f"Mode {last} is more than {len(frames)} frames of {frames.shape[1]} values have. "
                f"Keep features.first_mode + features.n_modes - 1 at or below {min(frames.shape)}."
            )
        # The few leading modes come from the smaller Gram matrix, far faster than a full SVD.
        wide = len(frames) < frames.shape[1]
        gram = frames @ frames.T if wide else frames.T @ frames
        vectors = eigh(gram, subset_by_index=(len(gram) - last, len(gram) - 1))[1]
        span = np.linalg.qr(frames.T @ vectors)[0] if wide else vectors
        right, singular_values, turn = np.linalg.svd(frames @ span, full_matrices=False)
        _, modes = svd_flip(right, turn @ span.T)
        self.modes_ = modes[self.first_mode - 1 :]
        self.singular_values_ = singular_values[self.first_mode - 1 :]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Return the coordinates `(segments, modes)`."""
        frames = gait_frames(self._validated(as_segments(X)))
        if frames.shape[1] != self.modes_.shape[1]:
            raise InputError(
                f"The modes have {self.modes_.shape[1]} values, and these frames "
                f"{frames.shape[1]}. Use the preprocessing of the training frames."
            )
        return (frames @ self.modes_.T).astype(np.float32)


def gait_frames(X: np.ndarray) -> np.ndarray:
    """The transpose of the paper's D: one frame per row, with mean 0 and deviation 1."""
    frames = as_segments(X).reshape(len(X), -1).astype(np.float64)
    frames -= frames.mean(axis=1, keepdims=True)
    deviation = frames.std(axis=1, keepdims=True)
    return frames / np.where(deviation > 1e-9, deviation, np.inf)
