"""Rotation-invariant images of inner products (Nelson 2020, section 4.2.1)."""

import numpy as np

from gaitexp.core.settings import Count
from gaitexp.features.base import StatelessFeature, triples
from gaitexp.features.estimator import with_init


@with_init
class TimeInnerProducts(StatelessFeature):
    """The Gram matrix of a segment's samples, as an image that is invariant to rotation.

    Each instrument gives a time x time image of inner products (Nelson 2020, section 4.2.1).

    Args:
        gradient: Use the differences between neighbouring samples, and not the samples.

    Example:
        >>> X = [[[1, 0], [0, 2], [1, 1]]]  # x, y and z of two samples
        >>> TimeInnerProducts().transform(X)[0, 0].tolist()
        [[2.0, 1.0], [1.0, 5.0]]
    """

    gradient: bool = False

    def compute(self, segments: np.ndarray) -> np.ndarray:
        vectors = triples(np.diff(segments) if self.gradient else segments)
        return np.ascontiguousarray(vectors.swapaxes(2, 3)) @ vectors


@with_init
class FrequencyInnerProducts(StatelessFeature):
    """The Gram matrix of a segment's spectrum, as an image that is invariant to rotation.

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

    n_frequencies: Count = 24
    root: bool = True

    def compute(self, segments: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft(triples(segments), norm="ortho")[..., : self.n_frequencies]
        modulus = np.abs(spectra.conj().swapaxes(2, 3) @ spectra)
        return np.sqrt(modulus) if self.root else modulus
