"""The usual networks for time series, as plain modules for `NetworkClassifier`.

Each takes the shape `(channels, time)` and the number of outputs, and has `embed`. Their defaults
are smaller than the papers', so that they train on a CPU in minutes.
"""

from collections.abc import Sequence

import torch
from torch import nn

from gaitexp.models.shapes import WAVEFORMS, require_shape


class _Baseline(nn.Module):
    """`body` gives `(segments, width, time)`. Its mean over time is the embedding."""

    def __init__(self, shape: tuple[int, ...], n_outputs: int, width: int) -> None:
        super().__init__()
        require_shape(self, shape, WAVEFORMS)
        self.body = nn.Sequential()
        self.head = nn.Linear(width, n_outputs)

    def embed(self, x: torch.Tensor) -> torch.Tensor:
        return self.body(x).mean(dim=2)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.head(self.embed(x))


def _convolution(inputs: int, outputs: int, size: int, stride: int = 1) -> nn.Sequential:
    convolution = nn.Conv1d(inputs, outputs, size, stride, padding=size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm1d(outputs))


class _Residual(nn.Module):
    def __init__(self, inner: nn.Module, inputs: int, outputs: int, stride: int) -> None:
        super().__init__()
        self.inner, self.shortcut = inner, _convolution(inputs, outputs, 1, stride)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.inner(x) + self.shortcut(x))


class CNNLSTM(_Baseline):
    """DeepConvLSTM (Ordóñez and Roggen, Sensors 2016): four convolutions, then LSTM layers.

    The paper has 64 filters that read each channel alone, two LSTM layers of 128 units, and
    classifies from the last step. Here the filters read all channels, with batch normalisation;
    the first two convolutions have a stride; and the steps are averaged.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        n_outputs: int,
        width: int = 64,
        hidden: int = 96,
        layers: int = 1,
        stride: int = 2,
        dropout: float = 0.3,
    ) -> None:
        super().__init__(shape, n_outputs, hidden)
        for inputs, step in zip(
            (shape[0], width, width, width), (stride, stride, 1, 1), strict=True
        ):
            self.body.extend([_convolution(inputs, width, 5, step), nn.ReLU()])
        self.body.append(nn.Dropout(dropout))
        self.lstm = nn.LSTM(width, hidden, layers, batch_first=True)

    def embed(self, x: torch.Tensor) -> torch.Tensor:
        return self.lstm(self.body(x).mT)[0].mean(dim=1)


class ResNet1D(_Baseline):
    """The ResNet of Wang, Yan and Oates (IJCNN 2017): three blocks of three convolutions.

    The paper has widths of 64, 128 and 128, kernels of 8, 5 and 3, and no stride. Here the first
    kernel is 7, the first two blocks have a stride, and every shortcut is a convolution.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        n_outputs: int,
        widths: Sequence[int] = (32, 64, 64),
        stride: int = 2,
    ) -> None:
        super().__init__(shape, n_outputs, widths[-1])
        for depth, (inputs, width) in enumerate(zip((shape[0], *widths), widths, strict=False)):
            step = stride if depth < 2 else 1
            inner = nn.Sequential(_convolution(inputs, width, 7, step), nn.ReLU())
            inner.extend([_convolution(width, width, 5), nn.ReLU(), _convolution(width, width, 3)])
            self.body.append(_Residual(inner, inputs, width, step))


class _Inception(nn.Module):
    def __init__(self, inputs: int, filters: int, kernel_sizes: Sequence[int]) -> None:
        super().__init__()
        self.bottleneck = nn.Conv1d(inputs, filters, 1, bias=False)
        self.branches = nn.ModuleList(
            nn.Conv1d(filters, filters, size, padding="same", bias=False) for size in kernel_sizes
        )
        self.pooled = nn.Sequential(
            nn.MaxPool1d(3, 1, 1), nn.Conv1d(inputs, filters, 1, bias=False)
        )
        self.norm = nn.BatchNorm1d(filters * (len(kernel_sizes) + 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        narrow = self.bottleneck(x)
        parts = [*(branch(narrow) for branch in self.branches), self.pooled(x)]
        return torch.relu(self.norm(torch.cat(parts, dim=1)))


class InceptionTime(_Baseline):
    """InceptionTime (Ismail Fawaz et al. 2020): blocks of three modules, each with a shortcut.

    The paper averages five networks with 32 filters and kernels of 10, 20 and 40. This is one
    network, and it first averages each `stride` samples, so its kernels are shorter.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        n_outputs: int,
        filters: int = 16,
        kernel_sizes: Sequence[int] = (5, 9, 19),
        blocks: int = 2,
        stride: int = 2,
    ) -> None:
        super().__init__(shape, n_outputs, width := filters * (len(kernel_sizes) + 1))
        self.body.append(nn.AvgPool1d(stride, ceil_mode=True))
        for inputs in [shape[0], *[width] * (blocks - 1)]:
            modules = (_Inception(each, filters, kernel_sizes) for each in (inputs, width, width))
            self.body.append(_Residual(nn.Sequential(*modules), inputs, width, 1))


class Transformer(_Baseline):
    """A transformer encoder with learned positions (Zerveas et al., KDD 2021), trained supervised.

    Its tokens come from a convolution with a stride, which the paper offers as an option. The
    paper has batch normalisation and classifies from all tokens side by side. Here each layer
    starts with layer normalisation, and the tokens are averaged.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        n_outputs: int,
        width: int = 64,
        layers: int = 2,
        heads: int = 4,
        stride: int = 4,
        dropout: float = 0.1,
    ) -> None:
        super().__init__(shape, n_outputs, width)
        self.body.extend([_convolution(shape[0], width, 2 * stride + 1, stride), nn.GELU()])
        self.positions = nn.Parameter(0.02 * torch.randn(-(-shape[1] // stride), width))
        options = {"batch_first": True, "norm_first": True}
        self.encoder = nn.Sequential()
        for _ in range(layers):
            layer = nn.TransformerEncoderLayer(width, heads, 2 * width, dropout, "gelu", **options)
            self.encoder.append(layer)
        self.encoder.append(nn.LayerNorm(width))

    def embed(self, x: torch.Tensor) -> torch.Tensor:
        return self.encoder(self.body(x).mT + self.positions).mean(dim=1)
