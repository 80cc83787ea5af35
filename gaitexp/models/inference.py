"""Apply stored weights. This needs torch alone, which imports much faster than Lightning."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import torch
from torch import nn

from gaitexp.errors import InputError


def device_for(accelerator: str) -> str:
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available()}
    if accelerator == "auto":
        return next((name for name, there in present.items() if there), "cpu")
    if not present.get(accelerator, True):
        raise InputError(f"torch finds no {accelerator} device here. Set model.accelerator=auto.")
    return accelerator


def probabilities(
    build: Callable[[], nn.Module],
    weights: Mapping[str, np.ndarray],
    batches: Iterable[np.ndarray],
    accelerator: str,
) -> np.ndarray:
    device = device_for(accelerator)
    with torch.random.fork_rng(devices=[]):
        network = build()
    network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
    network.to(device).eval()
    with torch.inference_mode():
        logits = torch.cat([network(torch.from_numpy(batch).to(device)) for batch in batches])
        return logits.cpu().double().softmax(dim=1).numpy()
