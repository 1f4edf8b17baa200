"""Train a PINN until its error is proved to lie under a target.

The problem is -Δv = source on the unit square, with v = 0 on the boundary and a sharply peaked
source. Each round trains on fresh points, and then asks whether the error is small enough yet.
The points are either uniform, or half uniform and half from `Bound.sample`; the script trains both
ways from the same seeds, and prints what each took.

    python examples/train_until_certified.py [--seeds 5] [--target 0.1]
"""

import argparse
import dataclasses
import statistics
import time

import torch

import adaquad as aq

SQUARE = [(0, 1), (0, 1)]
POINTS, STEPS_PER_ROUND, MOST_ROUNDS = 512, 100, 80
STRATEGIES = ("uniform", "sampled")


class Pinn(torch.nn.Module):
    """A network times a factor that is zero on the boundary."""

    def __init__(self) -> None:
        super().__init__()
        layers = [torch.nn.Linear(2, 24), torch.nn.Tanh(), torch.nn.Linear(24, 24), torch.nn.Tanh()]
        self.net = torch.nn.Sequential(*layers, torch.nn.Linear(24, 1))

    def forward(self, points: torch.Tensor) -> torch.Tensor:
        x, y = points[:, :1], points[:, 1:]
        return x * (1 - x) * y * (1 - y) * self.net(4 * points - 2)


def source(points: torch.Tensor) -> torch.Tensor:
    return 100 * torch.exp(-200 * ((points[:, :1] - 0.3) ** 2 + (points[:, 1:] - 0.6) ** 2))


def residual(model: Pinn, points: torch.Tensor) -> torch.Tensor:
    points = points.requires_grad_()
    (slope,) = torch.autograd.grad(model(points).sum(), points, create_graph=True)
    laplacian = sum(
        torch.autograd.grad(slope[:, i].sum(), points, create_graph=True)[0][:, i : i + 1]
        for i in range(2)
    )
    return laplacian + source(points)


@dataclasses.dataclass
class Result:
    """What a training run took, and its last certificate."""

    steps: int
    training_seconds: float
    proving_seconds: float
    error: aq.ErrorBound


def train(strategy: str, seed: int, target: float) -> Result:
    """Train until the largest error is proved to be under the target, or the rounds run out."""
    torch.manual_seed(seed)
    model = Pinn()
    optimizer = torch.optim.Adam(model.parameters(), lr=1e-2)
    schedule = torch.optim.lr_scheduler.ExponentialLR(optimizer, gamma=0.95)
    hard_points = torch.empty(0, 2)
    steps, training, proving = 0, 0.0, 0.0
    for round_number in range(MOST_ROUNDS):
        start = time.process_time()
        for _ in range(STEPS_PER_ROUND):
            chosen = hard_points[torch.randperm(len(hard_points))[: POINTS // 2]]
            points = torch.cat([chosen, torch.rand(POINTS - len(chosen), 2)])
            optimizer.zero_grad()
            residual(model, points).square().mean().backward()
            optimizer.step()
        schedule.step()
        steps, training = steps + STEPS_PER_ROUND, training + time.process_time() - start

        start = time.process_time()
        # With a threshold, the proof stops as soon as the answer is yes or no.
        error = aq.poisson_error(model, SQUARE, source=source, boundary=0, threshold=target)
        if error.sup >= target and strategy == "sampled":
            drawn = error.parts["residual_l2"].sample(2 * POINTS, seed=round_number)
            hard_points = torch.from_numpy(drawn).float()
        proving += time.process_time() - start
        if error.sup < target:
            break
    return Result(steps, training, proving, error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--target", type=float, default=0.1)
    arguments = parser.parse_args()
    torch.set_num_threads(1)

    print("points   seed   steps  training CPU s  proving CPU s  proved error")
    results: dict[str, list[Result]] = {strategy: [] for strategy in STRATEGIES}
    for seed in range(arguments.seeds):
        for strategy in STRATEGIES:
            result = train(strategy, seed, arguments.target)
            results[strategy].append(result)
            verdict = "under" if result.error.sup < arguments.target else "not proved under"
            print(
                f"{strategy:<8} {seed:4} {result.steps:7} {result.training_seconds:15.1f}"
                f" {result.proving_seconds:14.1f}  {verdict} {arguments.target}",
                flush=True,
            )
    for strategy, runs in results.items():
        steps = statistics.median(run.steps for run in runs)
        seconds = statistics.median(run.training_seconds + run.proving_seconds for run in runs)
        print(f"{strategy}: median of {steps:.0f} steps and {seconds:.1f} CPU seconds")


if __name__ == "__main__":
    main()
