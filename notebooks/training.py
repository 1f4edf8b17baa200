"""The paper's networks, trained in float32 from fixed seeds."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable, Iterable, Sequence

import torch
from torch import Tensor, nn

import adaquad as aq

QUICK = os.environ.get("ADAQUAD_QUICK") == "1"
HIDDEN_LAYERS = {"deep": (32, 32, 32), "wide": (200,)}
LINE = [(0.0, 2 * math.pi)]
DISK_SQUARE = [(-2.0, 2.0)] * 2
UNIT_SQUARE = [(0.0, 1.0)] * 2

_ACTIVATIONS: dict[str, Callable[[], nn.Module]] = {"tanh": nn.Tanh, "relu": nn.ReLU}

# The matrices are small, and the order of their sums should not depend on the number of cores.
torch.set_num_threads(1)


def size(full: int, *, quick: int) -> int:
    """`full`, unless ADAQUAD_QUICK=1 asks for the reduced size that the tests run."""
    return quick if QUICK else full


def network(dim: int, hidden: Sequence[int], activation: str, seed: int = 0) -> nn.Sequential:
    """A scalar network with PyTorch's default initialisation."""
    torch.manual_seed(seed)
    model = nn.Sequential()
    for inputs, outputs in itertools.pairwise([dim, *hidden]):
        model.extend([nn.Linear(inputs, outputs), _ACTIVATIONS[activation]()])
    return model.append(nn.Linear(hidden[-1], 1))


def minimize(
    loss: Callable[[], Tensor],
    parameters: Iterable[Tensor],
    epochs: int,
    weight_decay: float = 0,
    *,
    keep_best: bool = False,
) -> float:
    """Run full-batch Adam at the paper's learning rate, and return the loss that it ends with.

    Adam's loss has spikes. With `keep_best` it ends on the weights whose loss was least.
    """
    weights = list(parameters)
    least, best = math.inf, weights
    optimizer = torch.optim.Adam(weights, lr=1e-3, weight_decay=weight_decay, fused=True)
    # Decayed weights and dead neurons make subnormal numbers, which are slow.
    torch.set_flush_denormal(True)
    try:
        for _ in range(epochs):
            optimizer.zero_grad()
            value = loss()
            if keep_best and value.item() < least:
                least, best = value.item(), [weight.detach().clone() for weight in weights]
            torch.autograd.backward(value)
            optimizer.step()
    finally:
        torch.set_flush_denormal(False)
    if least < loss().item():
        for weight, kept in zip(weights, best, strict=True):
            weight.detach().copy_(kept)
    return loss().item()


def fit_together(models: Sequence[nn.Sequential], x: Tensor, y: Tensor, epochs: int) -> float:
    """Fit networks of one shape as one batch, in place, and return their mean squared error.

    The loss is the sum of their own losses and Adam acts entry by entry, so each network takes
    the steps that it would take alone.
    """
    stacks = {
        name: torch.stack([model.state_dict()[name] for model in models]).requires_grad_()
        for name in models[0].state_dict()
    }

    def loss() -> Tensor:
        values = x.T.expand(len(models), -1, -1)
        for name, layer in models[0].named_children():
            if isinstance(layer, nn.Linear):
                bias = stacks[f"{name}.bias"][..., None]
                values = torch.baddbmm(bias, stacks[f"{name}.weight"], values)
            else:
                values = layer(values)
        return (values - y.T).square().mean(-1).sum()

    total = minimize(loss, stacks.values(), epochs)
    for index, model in enumerate(models):
        model.load_state_dict({name: stack[index] for name, stack in stacks.items()})
    return total / len(models)


def smooth_disk(points: Tensor) -> Tensor:
    """The paper's target in two dimensions: 1 up to radius 1, 0 from radius 1.5, smooth between."""
    radius = points.norm(dim=1, keepdim=True)
    inside, outside = (torch.exp(-1 / t.clamp(min=1e-9)) for t in (1.5 - radius, radius - 1))
    return inside / (inside + outside)


def disk_network(shape: str, activation: str) -> aq.Function:
    """A deep or wide network fitted to the smooth disk, with the paper's epochs and decay."""
    model = network(2, HIDDEN_LAYERS[shape], activation)
    axis = torch.linspace(*DISK_SQUARE[0], size(40, quick=12))
    points = torch.cartesian_prod(axis, axis)
    target = smooth_disk(points)
    error = minimize(
        lambda: nn.functional.mse_loss(model(points), target),
        model.parameters(),
        epochs=size(10_000 if activation == "tanh" else 2000, quick=50),
        weight_decay=1e-3 if (shape, activation) == ("deep", "tanh") else 0,
    )
    print(f"{shape} {activation}: mean squared error {error:.1e}")
    return aq.function(model.state_dict(), activation=activation)


def random_relu_network() -> nn.Sequential:
    """The untrained network of width 40 and depth 5 whose affine pieces the paper draws."""
    return network(2, [40] * 5, "relu")
