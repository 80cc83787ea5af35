"""Waveforms relative to the direction of gravity."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from sklearn.base import clone

from gaitexp.core.channels import ACC, GYR, channel_names, sensors_of
from gaitexp.core.errors import InputError
from gaitexp.core.settings import Count
from gaitexp.features.base import StatelessFeature
from gaitexp.features.estimator import with_init


@with_init
class GravityComponents(StatelessFeature):
    """Waveforms relative to the direction of gravity, which are invariant to rotation.

    Up is the segment's mean acceleration, and h the horizontal part. Each sensor gives the vertical
    acceleration, the norm, the norm of h, the rotation of h about up, and a channel per lag. A
    gyroscope adds its vertical part, its norm, and its horizontal part along and across h. Products
    enter by their signed square root.

    Args:
        lags: For each, the inner product of h that many samples before and after.
        channels: The segments' channels. An experiment sets them; by default they are those of one
            sensor.

    Example:
        >>> import numpy as np
        >>> X = np.random.default_rng(0).normal(size=(1, 3, 100)) + [[0], [0], [9.8]]
        >>> upright, turned = (GravityComponents().transform(x) for x in (X, X[:, [2, 0, 1]]))
        >>> upright.shape, np.allclose(upright, turned, atol=1e-2)
        ((1, 6, 100), True)
    """

    needs_gravity = transferable = True

    lags: Sequence[Count] = (2, 5)
    channels: Sequence[str] | None = None

    def for_channels(self, channels: Sequence[str]) -> Self:
        """Return a copy for segments that have these channels."""
        return clone(self).set_params(channels=list(channels))

    def compute(self, segments: np.ndarray) -> np.ndarray:
        channels = list(self.channels or channel_names(["sensor"])[: segments.shape[1]])
        if len(channels) != segments.shape[1]:
            raise InputError(
                f"The segments have {segments.shape[1]} channels, and GravityComponents knows the "
                f"names of {len(channels)}. Give them all as `channels`."
            )
        waveforms: list[np.ndarray] = []
        for sensor in sensors_of(channels):
            acc, gyr = (_vectors(segments, channels, sensor, axes) for axes in (ACC, GYR))
            if acc is None:
                raise InputError(
                    f"Finding gravity needs three axes of acceleration, which {sensor} lacks. Set "
                    "preprocess.channels.acc=true, or use features=magnitude."
                )
            waveforms += self._about_gravity(acc, gyr)
        return np.stack(waveforms, axis=1)

    def _about_gravity(self, acc: np.ndarray, gyr: np.ndarray | None) -> Iterator[np.ndarray]:
        up = _unit(acc.mean(axis=2, keepdims=True))
        vertical = _dot(acc, up)
        horizontal = acc - vertical[:, None] * up
        across = np.cross(up, horizontal, axis=1)
        yield from (vertical, _norm(acc), _norm(horizontal))
        yield _signed_root(_dot(_shifted(across, -1), _shifted(horizontal, 1)))
        for lag in self.lags:
            yield _signed_root(_dot(_shifted(horizontal, -lag), _shifted(horizontal, lag)))
        if gyr is not None:
            yield from (
                _dot(gyr, up),
                _norm(gyr),
                _signed_root(_dot(gyr, horizontal)),
                _signed_root(_dot(gyr, across)),
            )


def _vectors(
    segments: np.ndarray, channels: list[str], sensor: str, axes: Sequence[str]
) -> np.ndarray | None:
    names = channel_names([sensor], axes)
    return segments[:, [channels.index(n) for n in names]] if set(names) <= set(channels) else None


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=1)


def _norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(_dot(vectors, vectors))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)


def _signed_root(products: np.ndarray) -> np.ndarray:
    return np.copysign(np.sqrt(np.abs(products)), products)


def _shifted(vectors: np.ndarray, samples: int) -> np.ndarray:
    """The value that many samples later; beyond an end, the value at that end."""
    return vectors.take(np.arange(vectors.shape[2]) + samples, axis=2, mode="clip")
