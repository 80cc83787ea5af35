"""How a network's examples are put into batches."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch.utils.data import DataLoader, TensorDataset

from gaitexp.models.shapes import Augment
from gaitexp.moved import formerly

Examples = tuple[np.ndarray, np.ndarray]
Batch = tuple[torch.Tensor, torch.Tensor]


class _Rows(TensorDataset):
    """Takes a batch by one indexing operation; collating it would cost as much as a small step."""

    def __init__(self, examples: Examples, augment: Augment | None = None) -> None:
        super().__init__(*map(torch.from_numpy, examples))
        self.augment = augment

    def __getitems__(self, rows: Any) -> Batch:
        rows, (features, targets) = torch.as_tensor(rows), self.tensors
        if self.augment:
            return torch.from_numpy(self.augment(rows.numpy())), targets[rows]
        return features.index_select(0, rows), targets[rows]


@formerly(augment="varied")
class Batches:
    """Shuffled batches of nearly equal size."""

    def __init__(self, examples: Examples, batch_size: int, augment: Augment | None = None) -> None:
        self.dataset = _Rows(examples, augment)
        # Batch normalisation cannot train on a batch of one.
        self.count = max(1, min(math.ceil(len(self.dataset) / batch_size), len(self.dataset) // 2))

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Batch]:
        for rows in torch.randperm(len(self.dataset)).tensor_split(self.count):
            yield self.dataset.__getitems__(rows)


class PeopleSampler:
    """Batches of P people with K segments each (Hermans, Beyer and Leibe 2017).

    People are drawn evenly. One who has fewer than K segments repeats some.
    """

    def __init__(self, people: np.ndarray, count: int, each: int) -> None:
        self.rows = [torch.from_numpy(np.flatnonzero(people == one)) for one in np.unique(people)]
        self.count, self.each, self.batches = count, each, math.ceil(len(people) / count / each)

    def __len__(self) -> int:
        return self.batches

    def __iter__(self) -> Iterator[torch.Tensor]:
        for _ in range(self.batches):
            chosen = (self.rows[at] for at in torch.randperm(len(self.rows))[: self.count])
            yield torch.cat(
                [own[torch.randperm(len(own)).repeat(self.each)[: self.each]] for own in chosen]
            )


class _Loader(DataLoader[Any]):
    def __iter__(self) -> Any:
        """Draw the order only when the epoch begins, which is after a checkpoint is restored."""
        yield from super().__iter__()


def loader(examples: Examples, augment: Augment | None = None, **options: Any) -> DataLoader[Any]:
    """Return a loader with the batches of a plain `DataLoader` that has these options."""
    return _Loader(_Rows(examples, augment), collate_fn=tuple, **options)
