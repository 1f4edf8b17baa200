"""Deep networks with kinks: zonotopes, the search for a witness, thresholds and layers' norms."""

import concurrent.futures
import functools
import itertools
import math

import numpy as np
import pytest
import scipy.optimize
import torch
from torch import nn

import adaquad as aq

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")

CUBE = [(-1, 1)] * 3


def layers_of(*sizes, seed=0):
    draw = np.random.default_rng(seed).normal
    return [
        (draw(size=(rows, columns)) * (2 / columns) ** 0.5, draw(size=rows) / 4)
        for columns, rows in itertools.pairwise(sizes)
    ]


def network(layers, activation="relu"):
    state = {}
    for k, (weight, bias) in enumerate(layers):
        state[f"{2 * k}.weight"], state[f"{2 * k}.bias"] = weight, bias
    return aq.function(state, activation=activation)


def values(layers, points, activation=lambda z: np.maximum(z, 0)):
    for k, (weight, bias) in enumerate(layers):
        points = (activation(points) if k else points) @ weight.T + bias
    return points


def by_mixed_integers(layers):
    """The largest value on the cube. The unknowns: inputs, neurons' values, and their states."""
    dim, big = layers[0][0].shape[1], 100
    neurons = sum(len(bias) for _, bias in layers[:-1])
    unknowns = np.eye(dim + 2 * neurons)
    before, first, rules = unknowns[:dim], dim, []
    for weight, bias in layers[:-1]:
        value, is_on = unknowns[first:][: len(bias)], unknowns[first + neurons :][: len(bias)]
        excess = value - weight @ before
        rules += [(excess, bias, np.inf), (excess + big * is_on, -np.inf, bias + big)]
        rules.append((value - big * is_on, -np.inf, 0))
        before, first = value, first + len(bias)
    counts = [dim, neurons, neurons]
    found = scipy.optimize.milp(
        -(layers[-1][0] @ before)[0],
        constraints=rules,
        integrality=np.repeat([0, 0, 1], counts),
        bounds=(np.repeat([-1, 0, 0], counts), np.repeat([1, big, 1], counts)),
        options={"mip_rel_gap": 1e-9},
    )
    return layers[-1][1][0] - found.fun


DEEP = layers_of(3, *[16] * 8, 1)


def test_a_maximum_agrees_with_mixed_integer_programming():
    layers = layers_of(4, 6, 6, 6, 6, 1)
    bound = aq.supremum(network(layers), [(-1, 1)] * 4, rtol=1e-7, max_boxes=3000)
    assert bound.converged
    assert bound.lower - 1e-4 <= by_mixed_integers(layers) <= bound.upper + 1e-4


@pytest.mark.parametrize(
    ("name", "activation"),
    [
        ("relu", lambda z: np.maximum(z, 0)),
        ("tanh", np.tanh),
        ("silu", lambda z: z / (1 + np.exp(-z))),
    ],
)
def test_one_enclosure_is_near_the_true_range(name, activation):
    side = np.linspace(0.25, 0.3125, 9)
    seen = values(DEEP, np.array(list(itertools.product(side, repeat=3))), activation)
    (low,), (high,) = aq.enclose(network(DEEP, name), [(0.25, 0.3125)] * 3, method=aq.Taylor(1))
    assert low <= seen.min() <= seen.max() <= high
    assert high - low < 2 * np.ptp(seen)


def test_a_deep_minimum_is_the_same_however_it_is_computed(tmp_path):
    ask = functools.partial(aq.infimum, network(DEEP), CUBE, rtol=1e-5, max_boxes=4000)
    one, three = ask(threads=1), ask(threads=3)
    assert one.converged
    assert (one.lower, one.upper, one.boxes) == (three.lower, three.upper, three.boxes)
    assert one.lower <= values(DEEP, one.witness)[0] <= one.upper + 1e-12
    one.save(tmp_path / "least.bound")
    assert aq.load(tmp_path / "least.bound").verify().converged
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        assert ask(executor=pool).estimate == pytest.approx(one.estimate, rel=2e-5)


def test_a_threshold_leaves_alone_the_cells_that_have_passed_it():
    u = network(DEEP)
    peak = aq.supremum(u, CUBE, rtol=1e-5)
    near, far = (aq.supremum(u, CUBE, threshold=peak.upper + gap) for gap in (0.01, 3))
    assert near.status == far.status == "decided"
    assert far.boxes < near.boxes <= peak.boxes
    assert aq.supremum(u, CUBE, threshold=peak.lower - 0.01).lower > peak.lower - 0.01
    # A threshold that is the answer itself cannot be decided, and must not keep the tolerance away.
    assert aq.supremum(u, CUBE, threshold=peak.estimate, rtol=1e-3).converged
    assert aq.infimum(-u, CUBE, threshold=-peak.upper - 3).boxes == far.boxes


def test_the_search_finds_a_witness_among_many_inputs():
    layers, box = layers_of(60, 30, 30, 1), [(-1, 1)] * 60
    samples = values(layers, np.random.default_rng(1).choice([-1.0, 1.0], (20_000, 60)))
    bound = aq.supremum(network(layers), box, max_boxes=1)
    assert 1.5 * samples.max() < bound.lower <= values(layers, bound.witness)[0] + 1e-12


def test_a_witness_of_the_search_lies_in_a_cut_domain():
    x, y, z = aq.coordinates(3)
    bound = aq.supremum(network(DEEP), aq.Box(CUBE).where(x * x + y * y + z * z - 0.5), max_boxes=1)
    assert np.linalg.norm(bound.witness) ** 2 <= 0.5


@pytest.mark.parametrize("p", [1, 2, math.inf])
@pytest.mark.parametrize("activation", [nn.ReLU, nn.Tanh, nn.LeakyReLU, nn.ELU])
@pytest.mark.parametrize("domain", [[(-9, 9)] * 5, aq.Ball([0] * 5, 9)], ids=["box", "ball"])
def test_a_lipschitz_bound_is_never_worse_than_the_layers_norms(p, activation, domain):
    torch.manual_seed(0)
    dense = [nn.Linear(a, b) for a, b in itertools.pairwise([5, 12, 12, 12, 3])]
    model = nn.Sequential(*[part for layer in dense for part in (layer, activation())][:-1])
    product = math.prod(np.linalg.norm(layer.weight.double().detach(), p) for layer in dense)
    bound = aq.lipschitz(model, domain, p=p, max_boxes=1, method=aq.Taylor(1))
    slopes = torch.autograd.functional.jacobian(model, torch.zeros(5))
    assert np.linalg.norm(slopes, p) <= bound.upper <= product * (1 + 1e-9)


def test_the_layers_norms_can_settle_a_lipschitz_constant():
    """Orthogonal layers around abs keep every length, on more pieces than could be visited."""
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(12, 12)))[0]
    layers = [(rotation, np.full(12, 0.1))] * 4
    bound = aq.lipschitz(network(layers, nn.LeakyReLU(-1)), [(-1, 1)] * 12, max_boxes=50)
    assert bound.converged
    assert bound.estimate == pytest.approx(1, rel=1e-9)
    assert bound.verify().upper == bound.upper


def test_the_papers_method_has_none_of_this():
    u = network(DEEP)
    bound = aq.supremum(u, CUBE, method=aq.Intervals(), max_steps=0)
    assert bound.upper == aq.enclose(u, CUBE, method=aq.Intervals())[1][0]
    assert bound.witness.tolist() == [0, 0, 0]
    assert bound.upper > 5 * aq.supremum(u, CUBE, max_steps=0).upper
