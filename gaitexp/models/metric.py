"""Networks that learn an embedding in which a class is a direction."""

from typing import TYPE_CHECKING

from gaitexp.models.neural import Accelerator, BatchSize, Widths, _Network
from gaitexp.models.shapes import WAVEFORMS, require_shape
from gaitexp.settings import Count, Natural, NonNegative, Positive, Probability

if TYPE_CHECKING:
    from torch import nn


class CosineCNN(_Network):
    """An ensemble of `members` 1D networks, whose logits are cosines with a direction a class.

    In training the true class must win by `margin` (Wang et al., CosFace, CVPR 2018). No data is
    held out by default, since segments of the training day say little about another day.
    """

    def __init__(
        self,
        widths: Widths = (48, 64, 96, 128),
        members: Count = 3,
        margin: Probability = 0.2,
        max_epochs: Count = 20,
        batch_size: BatchSize = 128,
        learning_rate: Positive = 0.006,
        weight_decay: NonNegative = 0.05,
        patience: Count = 20,
        validation_fraction: Probability = 0.0,
        accelerator: Accelerator = "auto",
        random_state: Natural | None = None,
    ) -> None:
        self.widths = widths
        self.members = members
        self.margin = margin
        self.max_epochs = max_epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self.patience = patience
        self.validation_fraction = validation_fraction
        self.accelerator = accelerator
        self.random_state = random_state

    def check_input(self, shape: tuple[int, ...], fewest: int = 1) -> None:
        super().check_input(shape, fewest)
        require_shape(self, shape, WAVEFORMS)

    def _build(self, shape: tuple[int, ...], n_classes: int) -> "nn.Module":
        from gaitexp.models.layers import CosineEnsemble

        return CosineEnsemble(shape, n_classes, self.widths, self.members, self.margin)
