"""Certify the paper's PINN, and set the proof beside a Monte Carlo estimate."""

import pathlib
import time

import numpy as np
import torch
from torch import nn

import adaquad as aq

WEIGHTS = pathlib.Path(__file__).parent.parent / "networks" / "wavefront.npz"
SQUARE = [(0, 1), (0, 1)]
SAMPLES = 50_000


def trained_model() -> nn.Module:
    """A network trained to solve -Δu = 4(1 - z²)z on the square, with z = tanh(x + y - 1)."""
    hidden = [layer for width in (2, 32, 32) for layer in (nn.Linear(width, 32), nn.Tanh())]
    model = nn.Sequential(*hidden, nn.Linear(32, 1))
    model.load_state_dict({key: torch.tensor(value) for key, value in np.load(WEIGHTS).items()})
    return model.double().requires_grad_(False)


def monte_carlo(model: nn.Module) -> float:
    """The usual guess at the residual's L² norm."""

    def slope(values: torch.Tensor, points: torch.Tensor) -> torch.Tensor:
        return torch.autograd.grad(values.sum(), points, create_graph=True)[0]

    squares = []
    for batch in torch.rand(SAMPLES, 2, dtype=torch.float64).split(5000):
        points = batch.clone().requires_grad_()
        first, z = slope(model(points), points), torch.tanh(points.sum(1) - 1)
        laplacian = sum(slope(first[:, i], points)[:, i] for i in range(2))
        squares.append((laplacian + 4 * (1 - z**2) * z).detach() ** 2)
    return torch.cat(squares).mean().sqrt().item()


def main() -> None:
    model = trained_model()
    u, (x, y) = aq.function(model), aq.coordinates(2)
    z = aq.tanh(x + y - 1)
    source = 4 * (1 - z**2) * z
    bound = aq.norm(aq.laplacian(u, x, y) + source, SQUARE, rtol=1e-6)

    monte_carlo(model)  # the first call pays for PyTorch's start
    start = time.perf_counter()
    guess = monte_carlo(model)
    seconds = time.perf_counter() - start

    print("The L² norm of the residual")
    print(f"  proved:  {bound:}  in {bound.seconds:.3f} s")
    print(f"  guessed: {guess:.6g}, from {SAMPLES:,} samples, in {seconds:.3f} s\n")
    print(aq.poisson_error(u, SQUARE, source=source, boundary=z))


if __name__ == "__main__":
    main()
