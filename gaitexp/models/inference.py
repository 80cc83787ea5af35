"""Apply stored weights. This needs torch alone, which imports much faster than Lightning."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress

import numpy as np
import torch
from torch import nn

from gaitexp.core.errors import InputError
from gaitexp.core.threads import one_thread

Output = Callable[[nn.Module, torch.Tensor], torch.Tensor]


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


def outputs(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    """Return the module's output as a row for each segment."""
    if not torch.is_tensor(found := network(batch)) or found.shape[:1] != batch.shape[:1]:
        raise InputError(
            f"{type(network).__name__}.forward must return one tensor with a row for each segment: "
            "the logits, or the embedding."
        )
    return found if found.ndim == 2 else found.reshape(len(batch), -1)


def probabilities(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    return outputs(network, batch).cpu().double().softmax(dim=1)


def embeddings(network: nn.Module, batch: torch.Tensor) -> torch.Tensor:
    """Return the network's `embed`, or else the input of its last linear layer."""
    if callable(embed := getattr(network, "embed", None)):
        return embed(batch)
    seen: list[torch.Tensor] = []
    with ExitStack() as hooks:
        for layer in network.modules():
            if isinstance(layer, nn.Linear):
                hooks.enter_context(layer.register_forward_pre_hook(lambda _, x: seen.append(x[0])))
        logits = outputs(network, batch)
    return seen[-1] if seen else logits


def built(build: Callable[[], nn.Module]) -> nn.Module:
    """Return a new module, with the layers that it makes only in Lightning's hooks."""
    with torch.random.fork_rng(devices=[]):
        network = build()
        for hook, arguments in (("setup", ["fit"]), ("configure_model", [])):
            with suppress(AttributeError, RuntimeError):  # it has no such hook, or needs a Trainer
                getattr(network, hook)(*arguments) if hasattr(network, "training_step") else None
    if not isinstance(network, nn.Module):
        raise InputError(f"model.network gave a {type(network).__name__}, and no torch module.")
    return network


@one_thread()
def widths(network: nn.Module, sample: np.ndarray) -> tuple[int, int]:
    """Return the lengths of the module's output and of its `embeddings`."""
    with torch.no_grad(), torch.random.fork_rng(devices=[]):
        batch = torch.from_numpy(sample)
        try:
            found = outputs(network.eval(), batch)
        except NotImplementedError as error:
            raise InputError(f"{error}. It must return the logits, or the embedding.") from None
        with suppress(RuntimeError):  # `embed` may be a layer that has another purpose
            return found.shape[1], embeddings(network, batch)[0].numel()
        return found.shape[1], 0


@one_thread()
def applied(
    output: Output,
    build: Callable[[], nn.Module],
    weights: Mapping[str, np.ndarray],
    batches: Iterable[np.ndarray],
    accelerator: str,
) -> np.ndarray:
    # A model that was trained on a GPU also predicts on a laptop.
    device = device_for(accelerator if _is_present(accelerator) else "auto")
    network = built(build)
    network.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})
    network.to(device).eval()
    with torch.inference_mode():
        parts = [output(network, torch.from_numpy(batch).to(device)).cpu() for batch in batches]
        return torch.cat(parts).numpy()
