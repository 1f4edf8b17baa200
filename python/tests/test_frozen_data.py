"""An estimate says when its data hold the network, and which coordinates count as space."""

import copy
import math
import pickle

import pytest
import torch
from torch import nn

import adaquad as aq
from workflow_cases import SQUARE, X, Y

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CAVEAT = "is frozen there"


def network(seed, width=4):
    torch.manual_seed(seed)
    return nn.Sequential(nn.Linear(2, width), nn.Tanh(), nn.Linear(width, 1))


MODEL = network(0)
U = aq.function(MODEL)


def heat(u=U, box=SQUARE, **changes):
    data = {"time": Y, "diffusivity": 1, "initial": 0, "boundary": 0, "max_seconds": 0}
    return aq.heat_error(u, box, **{**data, **changes})


def by_hand(x, y):
    first, _, last = MODEL
    return (torch.cat([x, y], 1) @ first.weight.T + first.bias).tanh() @ last.weight.T


@pytest.mark.parametrize(
    "source",
    [
        5 * (U - U**3),
        U * U.diff(X),
        U(X / 2, Y),
        MODEL,
        lambda points: 3 * MODEL(points) ** 3,
        lambda points: copy.deepcopy(MODEL).double()(points.double()).sin(),
        by_hand,
    ],
)
@pytest.mark.parametrize("u", [U, lambda x, y: x * (1 - x) * MODEL(torch.cat([x, y], 1))])
def test_a_source_that_holds_the_network(u, source):
    with pytest.warns(UserWarning, match="occurs in source,") as caught:
        aq.poisson_error(u, SQUARE, source=source, boundary=0, max_seconds=0)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("u", [U, aq.tanh(X * Y)])
@pytest.mark.parametrize("name", ["source", "boundary", "initial", "diffusivity"])
def test_each_datum_is_named_and_the_result_repeats_it(name, u, tmp_path):
    with pytest.warns(UserWarning, match=f"occurs in {name},"):
        error = heat(u, **{name: 1 + u(0.5, 0.5) ** 2})
    error.save(tmp_path / "error")
    twins = aq.load(tmp_path / "error"), pickle.loads(pickle.dumps(error))
    for result in (error, *twins, twins[0].refine(max_boxes=20)):
        assert f"occurs in {name}," in repr(result)
        assert f"occurs in {name}," in result._repr_html_()


def test_a_network_as_its_own_boundary_data():
    with pytest.warns(UserWarning, match="boundary and initial"):
        heat(boundary=U, initial=U)


def test_a_network_of_plain_numbers():
    model = network(0)
    for parameter in model.parameters():
        nn.init.ones_(parameter)
    with pytest.warns(UserWarning, match="source and initial"):
        heat(model, source=lambda points: model(points) ** 3, initial=model)


def test_a_model_of_trained_scalars():
    a, b = torch.tensor(0.8137264), torch.tensor(2.9046183)

    def model(points):
        return a * (b * points[:, :1]).sin() * points[:, 1:]

    with pytest.warns(UserWarning, match="occurs in source,"):
        heat(model, source=lambda points: model(points) ** 3, initial=lambda x, t: a * b * x)


def test_data_that_only_resemble_the_network():
    def exact(points):
        waves = points @ (math.pi * torch.tensor([[1.0, 2], [3, 0.1]], dtype=points.dtype))
        return waves.sin().prod(1, keepdim=True)

    for u, datum in [
        (U, network(1)),
        (network(0, 2000).half().float(), network(1, 2000).half().float()),
        (lambda points: exact(points) * (1 + MODEL(points)), exact),
        (aq.sin(aq.pi * X) * Y, aq.sin(aq.pi * X) * Y),
        (X, X * Y),
    ]:
        assert CAVEAT not in repr(heat(u, source=datum, boundary=datum))
    solution = X**2 + 2 * Y
    assert CAVEAT not in repr(heat(solution, initial=solution, boundary=solution))


def test_the_coordinates_of_space_are_named(tmp_path):
    box, time = [(0, 1), (0, 1), (1, 2), 3], aq.coordinates(4)[0]
    error = heat(lambda t, x, nu, k: k * nu * t + x, box, time=time)
    error.save(tmp_path / "error")
    for result in (error, aq.load(tmp_path / "error")):
        for shown in (repr(result), result._repr_html_()):
            assert "space: x, nu; time: t; fixed: k" in shown
    named_by_data = aq.poisson_error(U, SQUARE, source=lambda r, s: r, boundary=0, max_seconds=0)
    assert "\nspace: r, s\n" in repr(named_by_data)
