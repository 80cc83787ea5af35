"""Apply stored weights. This needs torch alone, which imports much faster than Lightning."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack

import numpy as np
import torch
from torch import nn

from gaitexp.core.errors import InputError
from gaitexp.core.threads import one_thread


def _is_present(device: str) -> bool:
    if device == "mps":
        return torch.backends.mps.is_available()
    return device != "cuda" or torch.cuda.is_available()


def device_for(accelerator: str) -> str:
    """Return the torch device that `accelerator` means on this machine."""
    if accelerator == "auto":
        return "cuda" if _is_present("cuda") else "cpu"
    if not _is_present(accelerator):
        raise InputError(f"torch finds no {accelerator} device here. Set model.accelerator=auto.")
    return accelerator


def probabilities(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    return network(batch).cpu().double().softmax(dim=1)


def embeddings(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    """Return the network's `embed`, or else the input of its last linear layer."""
    if callable(embed := getattr(network, "embed", None)):
        return embed(batch)
    seen: list[torch.Tensor] = []
    with ExitStack() as hooks:
        for layer in network.modules():
            if isinstance(layer, nn.Linear):
                hooks.enter_context(layer.register_forward_pre_hook(lambda _, x: seen.append(x[0])))
        logits = network(batch)
    return seen[-1] if seen else logits


@one_thread()
def applied(
    output: Callable[[nn.Module, torch.Tensor], torch.Tensor],
    build: Callable[[], nn.Module],
    weights: Mapping[str, np.ndarray],
    batches: Iterable[np.ndarray],
    accelerator: str,
) -> np.ndarray:
    # A model that was trained on a GPU also predicts on a laptop.
    device = device_for(accelerator if _is_present(accelerator) else "auto")
    with torch.random.fork_rng(devices=[]):
        network = build()
    network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
    network.to(device).eval()
    with torch.inference_mode():
        parts = [output(network, torch.from_numpy(batch).to(device)).cpu() for batch in batches]
        return torch.cat(parts).numpy()
