"""No value leaves the trace unseen, and what only looks unusual is accepted."""

import concurrent.futures
import contextlib
import ctypes
import io
import pickle
import threading

import numpy as np
import pytest
import torch
from torch import nn

import adaquad as aq
from model_zoo import POINTS, assert_same, chain

SCRATCH = torch.zeros(200, 1, dtype=torch.float64)
ALIAS = np.from_dlpack(SCRATCH)


def window(x):
    """Too narrow for a trial run to meet."""
    return (x > 0.3) & (x < 0.3000001)


def from_numpy(x):
    array = np.zeros(x.shape)
    torch.from_numpy(array).copy_(x)
    return array


def shared_first(share):
    def leak(x):
        buffer = torch.zeros_like(x)
        array = share(buffer)
        buffer.copy_(x)
        return array.copy()

    return leak


def by_pointer(x):
    return np.ctypeslib.as_array((ctypes.c_double * len(x)).from_address(x.data_ptr()))[:, None]


def shared_outside(x):
    SCRATCH[: len(x)] = x
    return ALIAS[: len(x)]


def saved(x):
    torch.save(x, file := io.BytesIO())
    return torch.load(io.BytesIO(file.getvalue()))


def in_a_thread(x):
    found = []
    thread = threading.Thread(target=lambda: found.append(x.numpy()))
    thread.start()
    thread.join()
    return found[0]


def in_a_pool(x):
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        return pool.submit(x.clone).result()


def unobserved(x):
    with torch._C.DisableTorchFunction():
        return np.array(x.tolist())


def undispatched(x):
    with torch._C._DisableTorchDispatch():
        return x.clone()


def by_a_hook(x):
    found, leaf = [], x.clone().requires_grad_()
    leaf.register_hook(found.append)
    torch.autograd.grad((leaf**2).sum() / 2, leaf)
    return found[0]


def as_a_size(x):
    head = torch.ones(3).tensor_split(window(x).long()[:, 0])[0]
    return np.full(x.shape, 0.30000005 * len(head))


def an_anomaly(inside):
    leaf = (1 - 2.0 * inside).requires_grad_()
    with torch.autograd.set_detect_anomaly(True):
        torch.autograd.grad(leaf.sqrt().sum(), leaf)


def as_text(show):
    return lambda x: np.full(x.shape, 0.30000005 * ("True" in show(window(x))))


LEAKS = {
    "from_numpy": (from_numpy, "shares"),
    "numpy first": (shared_first(torch.Tensor.numpy), "shares"),
    "DLPack first": (shared_first(np.from_dlpack), "dlpack"),
    "pointer first": (shared_first(by_pointer), "shares"),
    "shared outside": (shared_outside, "shares"),
    "DLPack": (np.from_dlpack, "dlpack"),
    "capsule": (lambda x: torch.from_dlpack(torch.utils.dlpack.to_dlpack(x)), "dlpack"),
    "pointer": (by_pointer, "data_ptr"),
    "saved": (saved, "freeze"),
    "pickled": (lambda x: pickle.loads(pickle.dumps(x)), "freeze"),
    "thread": (in_a_thread, "thread"),
    "pool": (in_a_pool, "thread"),
    "unobserved": (unobserved, "tolist"),
    "undispatched": (undispatched, "sight"),
    "hook": (by_a_hook, "hook"),
    "size": (as_a_size, "sizes"),
    "str": (as_text(str), "freeze"),
    "repr": (as_text(lambda t: repr([t])), "freeze"),
    "format": (as_text(lambda t: f"{t}"), "freeze"),
}


@pytest.mark.parametrize("name", LEAKS)
def test_a_leak_is_refused(name):
    leak, message = LEAKS[name]

    def model(x):
        return x + torch.as_tensor(window(leak(x.detach())))

    assert model(torch.tensor([[0.30000005]], dtype=torch.float64)) > 1
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(model, dim=1)


def test_numpy_may_not_overwrite_a_result():
    def model(x):
        array = np.ones(1)
        scale = torch.from_numpy(array).mul_(3)
        array += 1e-13
        return x * scale

    with pytest.raises(aq.UnsupportedError, match="shares"):
        aq.function(model, dim=1)


@pytest.mark.parametrize(
    "fails",
    [
        lambda inside: torch.linalg.inv(1.0 - inside[..., None].double()),
        pytest.param(an_anomaly, marks=pytest.mark.filterwarnings("ignore:Error detected")),
        lambda inside: 1 // (1 - inside.long()),
        lambda inside: torch.div(1, 1 - inside.long(), rounding_mode="trunc"),
        lambda inside: torch._assert_async(~inside.any()),
        lambda inside: nn.functional.binary_cross_entropy(2.0 * inside, 1.0 * inside),
        lambda inside: torch.zeros(1)[inside.long()],
    ],
)
def test_an_exception_that_the_model_may_catch_is_refused(fails):
    def model(x):
        with contextlib.suppress(RuntimeError, IndexError):
            fails(window(x))
            return x
        return x + 1

    assert model(torch.tensor([[0.30000005]], dtype=torch.float64)) > 1
    with pytest.raises(aq.UnsupportedError, match="exception|computed indices"):
        aq.function(model, dim=1)


class Labelled(torch.Tensor):
    """A tensor with names for its columns, built as PINA builds its own."""

    @staticmethod
    def __new__(cls, x, labels):
        return super().__new__(cls, x)

    def __init__(self, x, labels):
        self.labels = labels

    def clone(self):
        return Labelled(super().clone(), self.labels)

    def to(self, *args):
        return Labelled(super().to(*args), self.labels)

    def column(self, label):
        return self[:, [self.labels.index(label)]].as_subclass(Labelled)


def test_a_subclass_that_carries_labels():
    net = chain([2, 5, 1]).double()

    def residual(X):
        points = Labelled(X, ["x", "t"]).requires_grad_()
        u = Labelled(net(points), ["u"]).column("u")
        (slope,) = torch.autograd.grad(u, points, torch.ones_like(u), create_graph=True)
        (bend,) = torch.autograd.grad(slope[:, 0].sum(), points, create_graph=True)
        return Labelled(slope, ["x", "t"]).column("t") - points.column("x") * bend[:, :1]

    assert_same(aq.function(residual, dim=2), residual)
    assert "__new__" not in vars(torch.Tensor)
    assert torch.Tensor([1, 2]).tolist() == [1, 2]


def test_a_subclass_hides_no_detach():
    def slope(x):
        hidden = Labelled(x.detach().requires_grad_(), [])
        return torch.autograd.grad((x + 1e-30 * hidden).sum(), x)[0]

    with pytest.raises(aq.UnsupportedError, match="detach"):
        aq.function(slope, dim=1)


@pytest.mark.parametrize("error", [0, 1e-2])
def test_weights_that_cancel_pass_the_replay_and_a_real_difference_does_not(error):
    torch.manual_seed(0)
    weights = 1e10 * torch.randn(20, 1, dtype=torch.float64)

    def model(x):
        h = (x[:, :1] * torch.arange(20) / 9).tanh()
        zero = torch.cat([h, h.flip(1)], 1) @ torch.cat([weights, -weights.flip(0)])
        return zero + x[:, 1:] + error * (len(x) > 100)

    if error:
        with pytest.raises(aq.UnsupportedError, match="captured graph"):
            aq.function(model, dim=2)
    else:
        np.testing.assert_allclose(aq.function(model, dim=2)(POINTS), POINTS[:, 1:], atol=1e-3)


@pytest.mark.parametrize("dim", [None, 1, 2, 3])
def test_a_pde_that_still_wants_the_networks_output(dim):
    def pde(X, v):
        return torch.autograd.grad(v.sum(), X)[0]

    with pytest.raises((TypeError, ValueError), match=r"lambda X: pde\(X, net\(X\)\)"):
        aq.function(pde, dim=dim)


def test_a_pde_without_derivatives_gets_the_hint_as_a_warning():
    with pytest.warns(UserWarning, match=r"lambda X: pde\(X, net\(X\)\)"):
        aq.function(lambda X, u: u - X.sin(), dim=2)


@pytest.mark.parametrize("grid", [torch.linspace, torch.logspace])
def test_a_grid_up_to_a_computed_end_that_is_zero_in_the_trial_runs(grid):
    with pytest.raises(aq.UnsupportedError, match="space"):
        aq.function(lambda x: x + grid(0, window(x).double()[0, 0], 2)[1], dim=1)


def test_running_statistics_that_are_updated_on_the_side():
    def model(x):
        mean = torch.zeros(1, dtype=x.dtype)
        torch.batch_norm_update_stats(window(x).to(x.dtype), mean, mean + 1, 0.5)
        return x + mean

    with pytest.raises(aq.UnsupportedError, match="statistics"):
        aq.function(model, dim=1)


@pytest.mark.skipif(not hasattr(torch.jit, "CompilationUnit"), reason="no TorchScript")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_tolist_in_torchscript():
    text = "def first(x):\n  values: List[float] = x[:, 0].tolist()\n  return values[0]\n"
    first = torch.jit.CompilationUnit(text).first
    with pytest.raises(aq.UnsupportedError, match="tolist"):
        aq.function(lambda x: x + window(first(x)), dim=1)


@pytest.mark.parametrize("dtype", [torch.bool, torch.uint8, torch.int64])
def test_whole_numbers_that_are_read_before_they_are_set(dtype):
    def model(x, filled):
        counts = torch.empty(2, dtype=dtype)
        counts[:filled] = 1
        return x + window(x).double() * counts.sum()

    assert aq.function(lambda x: model(x, 2), dim=1)([[0.30000005]]) == 2.30000005
    with pytest.raises(aq.UnsupportedError, match="before it is set"):
        aq.function(lambda x: model(x, 1), dim=1)
