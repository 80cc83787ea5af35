"""The losses that `model.loss` names."""

import inspect
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import torch
from torch import nn
from torch.nn.functional import cross_entropy, mse_loss

LABEL_SMOOTHING = 0.1
Loss = Callable[[torch.Tensor, torch.Tensor], torch.Tensor]


def default_loss(
    outputs: torch.Tensor, targets: torch.Tensor, smoothing: float = 0.0
) -> torch.Tensor:
    """The cross-entropy for classes, and the squared error for numbers."""
    if targets.is_floating_point():
        return mse_loss(outputs[:, 0].float(), targets)
    return cross_entropy(outputs, targets, label_smoothing=smoothing)


class _SoftmaxHead(nn.Linear):
    """The cross-entropy of a linear layer on the embedding, which is dropped after the training."""

    def forward(self, embedded: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:  # type: ignore[override]
        return default_loss(super().forward(embedded), targets, LABEL_SMOOTHING)


def make_loss(given: Any, n_classes: int, width: int) -> Loss:
    """Return a fresh loss, for embeddings of that width, from a name, a class or a callable."""
    sizes = {"num_classes": n_classes, "embedding_size": width}
    if given == "cross_entropy":
        return _SoftmaxHead(width, n_classes)
    if isinstance(given, str):
        from pytorch_metric_learning import losses

        if given == "arcface":  # its usual scale of 64 is for thousands of classes
            return losses.ArcFaceLoss(**sizes, scale=16)
        return losses.TripletMarginLoss(margin=0.2) if given == "triplet" else losses.SupConLoss()
    if not inspect.isclass(getattr(given, "func", given)):
        return deepcopy(given)
    try:
        return given()
    except TypeError:  # as pytorch-metric-learning's losses with a weight for each class
        return given(**sizes)


def reads_embeddings(loss: Loss) -> bool:
    """pytorch-metric-learning's losses have a `distance`, and any other can declare this."""
    return getattr(loss, "reads_embeddings", hasattr(loss, "distance"))
