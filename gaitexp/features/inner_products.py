"""Images of inner products, which no rotation changes (Nelson 2020, section 4.2.1)."""

import numpy as np

from gaitexp.core.settings import Count
from gaitexp.features.base import StatelessFeature, triples


class TimeInnerProducts(StatelessFeature):
    """An image of how alike every two samples of a segment are, which no rotation changes.

    Each instrument gives a time x time image of inner products (Nelson 2020, section 4.2.1).

    Args:
        gradient: Use the differences between neighbouring samples, and not the samples.

    Example:
        >>> X = [[[1, 0], [0, 2], [1, 1]]]  # x, y and z of two samples
        >>> TimeInnerProducts().transform(X)[0, 0].tolist()
        [[2.0, 1.0], [1.0, 5.0]]
    """

    def __init__(self, gradient: bool = False) -> None:
        self.gradient = gradient

    def compute(self, segments: np.ndarray) -> np.ndarray:
        vectors = triples(np.diff(segments) if self.gradient else segments)
        return np.ascontiguousarray(vectors.swapaxes(2, 3)) @ vectors


class FrequencyInnerProducts(StatelessFeature):
    """An image of how alike every two frequencies of a segment move, which no rotation changes.

    Each instrument gives the modulus of the complex inner product of every pair of Fourier
    coefficients (Nelson 2020, section 4.2.1).

    Args:
        n_frequencies: Only this many of the lowest are kept. 24 reach 11.5 Hz in a segment of 2 s.
        root: Take the square root, which is in the signal's own unit. Otherwise gravity's term is
            thousands of times the others.

    Example:
        >>> import numpy as np
        >>> FrequencyInnerProducts().transform(np.ones((5, 6, 100))).shape
        (5, 2, 24, 24)
    """

    def __init__(self, n_frequencies: Count = 24, root: bool = True) -> None:
        self.n_frequencies = n_frequencies
        self.root = root

    def compute(self, segments: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft(triples(segments), norm="ortho")[..., : self.n_frequencies]
        modulus = np.abs(spectra.conj().swapaxes(2, 3) @ spectra)
        return np.sqrt(modulus) if self.root else modulus
