"""The benchmark problems, once for adaquad and once in plain PyTorch."""

import dataclasses
import functools
import math
import pathlib
from typing import Any

import numpy as np

NETWORKS = pathlib.Path(__file__).parent.parent / "networks"
UNIT, DISK = [(0.0, 1.0)], [(-2.0, 2.0)] * 2


@functools.cache
def load(network: str) -> dict[str, Any]:
    """No tool is charged for reading the file, or for making its own kind of network."""
    return dict(np.load(NETWORKS / f"{network}.npz"))


@functools.cache
def _function(network: str, activation: str) -> Any:
    import adaquad as aq

    return aq.function(load(network), activation=activation)


@functools.cache
def _module(network: str, activation: str) -> Any:
    import torch

    arrays, layers = [torch.tensor(a).double() for a in load(network).values()], []
    for weight, bias in zip(arrays[::2], arrays[1::2], strict=True):
        layer = torch.nn.Linear(1, 1)
        layer.weight, layer.bias = (torch.nn.Parameter(a, False) for a in (weight, bias))
        layers += [layer, torch.nn.ReLU() if activation == "relu" else torch.nn.Tanh()]
    return torch.nn.Sequential(*layers[:-1])


@dataclasses.dataclass(frozen=True)
class Problem:
    """A norm of a network or of its residual; with `is_maximum`, the network's largest value."""

    network: str
    box: list[tuple[float, float]]
    order: int = 0
    equation: str | None = None
    rtol: float = 1e-6
    is_maximum: bool = False

    @property
    def activation(self) -> str:
        return "relu" if self.network.endswith("relu") else "tanh"

    def weights(self) -> dict[str, Any]:
        return load(self.network)

    def residual(self, library: Any, u: Any, xs: Any, diff: Any) -> Any:
        """The function whose norm is wanted; `library` has sin, tanh and pi."""
        if self.equation is None:
            return u
        if self.equation == "burgers":
            slope = diff(u, 0)
            return diff(u, 1) + u * slope - 0.01 / math.pi * diff(slope, 0)
        laplacian = sum(diff(diff(u, i), i) for i in range(len(xs)))
        if self.equation == "wavefront":
            z = library.tanh(xs[0] + xs[1] - 1)
            return laplacian + 4 * (1 - z**2) * z
        waves = math.prod(library.sin(library.pi * x) for x in xs)
        return laplacian + len(xs) * library.pi**2 * waves

    def prove(self, **options: Any) -> Any:
        """adaquad's bound, building the residual included."""
        import adaquad as aq

        u, xs = _function(self.network, self.activation), aq.coordinates(len(self.box))
        options = {"rtol": self.rtol, "max_seconds": 600, "progress": False, **options}
        if self.is_maximum:
            return aq.supremum(u, self.box, **options)
        f = self.residual(aq, u, xs, lambda g, i: g.diff(xs[i]))
        return aq.norm(f, self.box, order=self.order, **options)

    def module(self) -> Any:
        return _module(self.network, self.activation)

    def density(self, model: Any, points: Any) -> Any:
        """The integrand at `(n, dim)` points, by autograd; for a maximum, the value."""
        import torch

        points.requires_grad_(bool(self.order or self.equation))
        gradients: dict[Any, Any] = {}

        def diff(g: Any, axis: int) -> Any:
            if g not in gradients:
                (gradients[g],) = torch.autograd.grad(g.sum(), points, create_graph=True)
            return gradients[g][:, axis]

        f = self.residual(torch, model(points)[:, 0], points.T, diff)
        level = found = [(f, 0)]
        for _ in range(self.order):
            level = [(diff(g, i), i) for g, first in level for i in range(first, len(self.box))]
            found = found + level
        return (f if self.is_maximum else sum(g**2 for g, _ in found)).detach()


PROBLEMS = {
    "gauss L2": Problem("gauss-deep-tanh", [(0.0, 2 * math.pi)], rtol=1e-9),
    "disk L2": Problem("disk-deep-tanh", DISK),
    "disk W22": Problem("disk-deep-tanh", DISK, order=2),
    "disk ReLU W12": Problem("disk-deep-relu", DISK, order=1, rtol=1e-9),
    "disk maximum": Problem("disk-deep-tanh", DISK, is_maximum=True),
    "wavefront": Problem("wavefront", UNIT * 2, equation="wavefront"),
    "poisson 4x128": Problem("poisson2d-large", UNIT * 2, equation="poisson"),
    "burgers": Problem("burgers", [(-1.0, 1.0), *UNIT], equation="burgers"),
    "poisson 3-D": Problem("poisson3d", UNIT * 3, equation="poisson"),
    "poisson 4-D": Problem("poisson4d", UNIT * 4, equation="poisson"),
}
