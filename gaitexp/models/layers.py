"""The layers of the built-in networks. They adapt to the size of their input."""

import math
from collections.abc import Sequence

import torch
from torch import nn
from torch.nn.functional import adaptive_avg_pool1d, normalize, one_hot

# An axis is halved only while it is at least this long.
_SHORTEST_POOLED = 12
# The first convolution strides along a longer axis, whose neighbouring values are nearly equal.
_LONGEST_UNSTRIDED = 24
# Cosines lie within ±1, which is too narrow for logits.
COSINE_SCALE = 16.0
# Far more than a fit has batches.
_MASK_OFFSETS = 2**16


class Dropout(nn.Module):
    """Each mask is a slice of one long random sequence, at a random offset.

    On a CPU, drawing a new mask for each batch takes as long as a convolution.
    """

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate
        self._kept = torch.empty(0)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if not self.training or not self.rate:
            return x
        size, kept = x.numel(), self._kept
        if len(kept) < size + _MASK_OFFSETS or (kept.dtype, kept.device) != (x.dtype, x.device):
            drawn = torch.rand(size + 2 * _MASK_OFFSETS, device=x.device)
            self._kept = kept = drawn.ge_(self.rate).div_(1 - self.rate).to(x.dtype)
        # In the order of x in memory, where the product is fastest.
        strides = torch.empty_like(x, device="meta").stride()
        return x * kept.as_strided(x.shape, strides, int(torch.randint(len(kept) - size, ())))


class BandMeans(nn.Module):
    """The mean of each channel in bands of rows, as `AdaptiveAvgPool2d((bands, 1))` gives it.

    Its gradient has the channels last, so that the layers before it keep to their fast kernels.
    """

    def __init__(self, bands: int = 1) -> None:
        super().__init__()
        self.bands = bands

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        count, channels, rows, columns = x.shape
        means = x.permute(0, 2, 3, 1).reshape(-1, columns, channels).mean(dim=1)
        shares = adaptive_avg_pool1d(torch.eye(rows, dtype=x.dtype, device=x.device), self.bands)
        return (means.view(count, rows, channels).mT @ shares)[..., None]


def waveform_network(
    shape: tuple[int, ...], n_classes: int, widths: Sequence[int], kernel_size: int, dropout: float
) -> nn.Module:
    channels, length = shape
    # A waveform as an image of one row: torch's CPU kernels are faster in that layout.
    layers: list[nn.Module] = [nn.Unflatten(2, (1, length))]
    for depth, width in enumerate(widths):
        pool = 2 if length >= _SHORTEST_POOLED and depth < len(widths) - 1 else 1
        layers += _block(channels, width, (1, kernel_size), (1, 1), (1, pool))
        if depth == 1:
            layers.append(Dropout(dropout))
        channels, length = width, length // pool
    layers += [BandMeans(), nn.Flatten(), nn.Linear(channels, n_classes)]
    return _channels_last(layers)


class CosineEnsemble(nn.Module):
    """Members see the same batches, and learn independently: weights and dropout differ."""

    def __init__(
        self,
        shape: tuple[int, ...],
        n_classes: int,
        widths: Sequence[int],
        members: int,
        margin: float,
        channel_dropout: float,
    ) -> None:
        super().__init__()
        self.margin, self.channel_dropout = margin, channel_dropout
        self.members = nn.ModuleList(_embedder(shape, widths) for _ in range(members))
        self.directions = nn.Parameter(0.05 * torch.randn(members, widths[-1], n_classes))

    def _drop_channels(self, x: torch.Tensor) -> torch.Tensor:
        """A dropped channel is zero, which is its mean. The others are not rescaled."""
        return x * torch.rand_like(x[..., :1]).ge_(self.channel_dropout) if self.training else x

    def _cosines(self, x: torch.Tensor) -> torch.Tensor:
        units = normalize(
            torch.stack([member(self._drop_channels(x)) for member in self.members]), dim=2
        )
        return units @ normalize(self.directions, dim=1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return COSINE_SCALE * self._cosines(x).mean(dim=0)

    def embed(self, x: torch.Tensor) -> torch.Tensor:
        """Return every block's mean over time, member after member.

        The last block alone is specific to the training classes, and separates unseen people badly.
        """
        means = []
        for member in self.members:
            hidden = x
            for layer in member.children():
                hidden = layer(hidden)
                if isinstance(layer, nn.ReLU):
                    means.append(hidden.mean(dim=(2, 3)))
        return torch.cat(means, dim=1)

    def with_margin(self, x: torch.Tensor, y: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return every member's logits with the CosFace margin, and their targets."""
        cosines = self._cosines(x) - self.margin * one_hot(y, self.directions.shape[2])
        return COSINE_SCALE * cosines.flatten(0, 1), y.repeat(len(self.members))


def _embedder(shape: tuple[int, ...], widths: Sequence[int]) -> nn.Module:
    channels, length = shape
    layers: list[nn.Module] = [nn.Unflatten(2, (1, length))]
    for depth, width in enumerate(widths):
        stride = 2 if depth == 0 and length > _LONGEST_UNSTRIDED else 1
        pool = 2 if length >= _SHORTEST_POOLED and 0 < depth < len(widths) - 1 else 1
        layers += _block(channels, width, (1, 3 + 2 * stride), (1, stride), (1, pool))
        channels, length = width, math.ceil(length / stride) // pool
    return _channels_last([*layers, BandMeans(), nn.Flatten(), nn.BatchNorm1d(channels)])


def image_network(
    shape: tuple[int, ...],
    n_classes: int,
    widths: Sequence[int],
    hidden: int,
    pooling: str,
    dropout: float,
) -> nn.Module:
    channels, *sides = shape
    layers: list[nn.Module] = []
    for depth, width in enumerate(widths):
        stride = [2 if depth == 0 and side > _LONGEST_UNSTRIDED else 1 for side in sides]
        sides = [math.ceil(side / step) for side, step in zip(sides, stride, strict=True)]
        last = depth == len(widths) - 1
        pool = [2 if side >= _SHORTEST_POOLED and not last else 1 for side in sides]
        layers += _block(channels, width, [1 + 2 * step for step in stride], stride, pool)
        if depth:
            layers.append(Dropout(dropout))
        channels, sides = width, [side // step for side, step in zip(sides, pool, strict=True)]
    bands = min(4, sides[0]) if pooling == "rows" else 1
    layers += [
        BandMeans(bands) if pooling == "rows" else nn.AdaptiveMaxPool2d(1),
        nn.Flatten(),
        *_dense(channels * bands, hidden, dropout),
        nn.Linear(hidden, n_classes),
    ]
    return _channels_last(layers)


def dense_network(
    shape: tuple[int, ...], n_classes: int, widths: Sequence[int], dropout: float
) -> nn.Module:
    inputs = math.prod(shape)
    layers: list[nn.Module] = [nn.Flatten()]
    for width in widths:
        layers += _dense(inputs, width, dropout)
        inputs = width
    return nn.Sequential(*layers, nn.Linear(inputs, n_classes))


def _block(
    inputs: int, outputs: int, kernel: Sequence[int], stride: Sequence[int], pool: Sequence[int]
) -> list[nn.Module]:
    (rows, columns), (row_step, column_step) = kernel, stride
    padding = (rows // 2, columns // 2)
    convolution = nn.Conv2d(
        inputs, outputs, (rows, columns), (row_step, column_step), padding, bias=False
    )
    # Pooling first leaves less to normalise.
    pooled = [nn.MaxPool2d(tuple(pool))] if max(pool) > 1 else []
    return [convolution, *pooled, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)]


def _dense(inputs: int, outputs: int, dropout: float) -> list[nn.Module]:
    return [nn.Linear(inputs, outputs), nn.BatchNorm1d(outputs), nn.ReLU(), Dropout(dropout)]


def _channels_last(layers: list[nn.Module]) -> nn.Module:
    return nn.Sequential(*layers).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
