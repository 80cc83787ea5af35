"""Principal and independent components of each segment (Nelson 2020, sections 4.2.2-3)."""

from itertools import combinations

import numpy as np

from gaitexp.features.base import StatelessFeature, triples

_MAX_SWEEPS = 100
_TOLERANCE_RAD = 1e-7


class PrincipalComponents(StatelessFeature):
    """The principal components (PCA) of each segment, which are invariant to rotation.

    Each instrument's x, y and z are centred and become its principal components, by decreasing
    variance (Nelson 2020, section 4.2.2). A component's sign makes its skewness positive, a rule
    that survives rotation.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(1, 3, 500)) * [[1], [5], [2]]
        >>> PrincipalComponents().transform(X).std(axis=2).round().tolist()
        [[5.0, 2.0, 1.0]]
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        return _with_positive_skew(_principal(segments)).reshape(segments.shape)


class IndependentComponents(StatelessFeature):
    """Each segment unmixed into three independent components per instrument (Nelson 2020, 4.2.3).

    They have unit variance and are sorted by falling kurtosis; their signs follow the skewness. The
    thesis names no algorithm. This is JADE (Cardoso and Souloumiac 1993): it has no random start
    and always converges, which FastICA does not on 100 samples.

    Example:
        >>> import numpy as np
        >>> sources = np.random.default_rng(0).exponential(size=(1, 3, 200))
        >>> mixed = np.array([[1, 1, 0], [0, 2, 1], [1, 0, 3]]) @ sources
        >>> unmix = IndependentComponents().transform
        >>> np.allclose(unmix(mixed), unmix(sources), atol=1e-3)
        True
    """

    def compute(self, segments: np.ndarray) -> np.ndarray:
        components = _with_positive_skew(_principal(segments))
        deviation = components.std(axis=2, keepdims=True)
        # A direction with nothing but rounding in it stays zero instead of being blown up.
        present = deviation > 1e-5 * np.maximum(deviation[:, :1], 1)
        white = np.divide(components, deviation, out=np.zeros_like(components), where=present)
        sources = _with_positive_skew(_unmixing(white) @ white)
        order = np.argsort(-np.square(np.square(sources)).mean(axis=2), axis=1, kind="stable")
        return np.take_along_axis(sources, order[..., None], axis=1).reshape(segments.shape)


def _principal(segments: np.ndarray) -> np.ndarray:
    vectors = triples(segments).reshape(-1, 3, segments.shape[2]).astype(np.float64)
    vectors -= vectors.mean(axis=2, keepdims=True)
    _, axes = np.linalg.eigh(vectors @ vectors.swapaxes(1, 2))
    return axes[:, :, ::-1].swapaxes(1, 2) @ vectors


def _with_positive_skew(components: np.ndarray) -> np.ndarray:
    third_moment = (np.square(components) * components).sum(axis=2, keepdims=True)
    return np.where(third_moment < 0, -components, components)


def _unmixing(white: np.ndarray) -> np.ndarray:
    """The rotations that best diagonalise each segment's fourth-order cumulant matrices."""
    count, _, length = white.shape
    products = (white[:, :, None] * white[:, None]).reshape(count, 9, length)
    covariance = products.mean(axis=2).reshape(count, 3, 3)
    cumulants = (products @ products.swapaxes(1, 2) / length).reshape(count, 3, 3, 3, 3)
    for pairing in ("nij,nkl->nijkl", "nik,njl->nijkl", "nil,njk->nijkl"):
        cumulants -= np.einsum(pairing, covariance, covariance)
    matrices = cumulants.reshape(count, 9, 3, 3)

    unmixing = np.tile(np.eye(3), (count, 1, 1))
    active = np.arange(count)
    for _ in range(_MAX_SWEEPS):
        largest_rad = np.zeros(len(active))
        for p, q in combinations(range(3), 2):
            on, off = matrices[..., p, p] - matrices[..., q, q], 2 * matrices[..., p, q]
            angle = np.arctan2(2 * (on * off).sum(axis=1), (on**2 - off**2).sum(axis=1)) / 4
            turn = np.tile(np.eye(3), (len(active), 1, 1))
            turn[:, p, p] = turn[:, q, q] = np.cos(angle)
            turn[:, p, q], turn[:, q, p] = np.sin(angle), -np.sin(angle)
            matrices = turn[:, None] @ matrices @ turn[:, None].swapaxes(2, 3)
            unmixing[active] = turn @ unmixing[active]
            largest_rad = np.maximum(largest_rad, np.abs(angle))
        moving = largest_rad > _TOLERANCE_RAD
        active, matrices = active[moving], matrices[moving]
        if not active.size:
            break
    return unmixing
