"""A whole pickled `nn.Sequential`, read as data."""

import pickle
import subprocess
import sys

import pytest
import torch
from torch import nn

import adaquad as aq
from model_zoo import Parts, assert_same, chain

MODEL = chain([2, 4, 4, 1])


def read(saved, tmp_path, **options):
    torch.save(saved, tmp_path / "model.pth")
    return aq.function(tmp_path / "model.pth", **options)


def around(*layers, width=4):
    torch.manual_seed(0)
    model = nn.Sequential(nn.Linear(2, 4), *layers, nn.Linear(width, 2, bias=False))
    for parameter in model.parameters():
        nn.init.normal_(parameter, std=2)
    model(torch.randn(9, 2))  # for batch norm's statistics
    return model.eval()


PLAIN = (
    "Tanh Sigmoid ReLU ReLU6 SiLU Mish Softsign Hardsigmoid Hardswish LogSigmoid Tanhshrink SELU"
    " GELU Identity Flatten Dropout AlphaDropout PReLU"
).split()


@pytest.mark.parametrize(
    "model",
    [
        *(around(getattr(nn, name)()) for name in PLAIN),
        *(around(kind(0.3)) for kind in (nn.LeakyReLU, nn.ELU, nn.CELU, nn.Softplus)),
        *(around(kind(0.3)) for kind in (nn.Softshrink, nn.Hardshrink)),
        *(around(kind(4)) for kind in (nn.PReLU, nn.BatchNorm1d, nn.LayerNorm)),
        around(nn.GELU("tanh"), nn.Hardtanh(0.1, 0.5), nn.Threshold(0.2, -1)),
        around(nn.Softmax(1)),
        around(nn.LogSoftmax(-1)),
        around(nn.GLU(), width=2),
        around(nn.Unflatten(1, (2, 2)), nn.PReLU(2), nn.Linear(2, 3), nn.Flatten(), width=6),
        around(*[nn.Sequential(nn.Tanh(), nn.Linear(4, 4))] * 2),
        nn.Sequential(nn.Tanh(), MODEL, nn.ReLU(inplace=True)),
        nn.Linear(2, 2),
    ],
)
def test_stock_layers(model, tmp_path):
    assert_same(read(model, tmp_path), model)


def test_other_ways_to_save_it(tmp_path):
    torch.save(MODEL, tmp_path / "older", _use_new_zipfile_serialization=False)
    (tmp_path / "plain").write_bytes(pickle.dumps(MODEL))
    for name in ("older", "plain"):
        assert_same(aq.function(tmp_path / name), MODEL)
    f = read({"epoch": 3, "net": MODEL, "equilibrium": torch.ones(2)}, tmp_path)
    assert_same(f, MODEL)
    assert "not used: 'equilibrium'" in repr(f)


def doubled(module, inputs, output=None):
    return 2 * output


class Sequential(nn.Sequential):
    """A class of the user's, with a stock name."""


def altered(change):
    model = chain([2, 4, 1])
    change(model)
    return model


@pytest.mark.filterwarnings("ignore:.*weight_norm")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.register_forward_hook(doubled), "Sequential has a forward hook"),
        (lambda m: m[1].register_forward_pre_hook(doubled), "Tanh '1' has a forward pre-hook"),
        (lambda m: setattr(m[1], "forward", torch.sin), "forward of its own"),
        (lambda m: nn.utils.weight_norm(m[0]), "hook"),
        (lambda m: m.append(Sequential(nn.Tanh())), "'3' is a pickled test_.*weights_only=False"),
        (lambda m: m.append(nn.RReLU()), "RReLU"),
        (lambda m: m.append(nn.Dropout()), "training mode"),
        (lambda m: m.append(nn.BatchNorm1d(1)), "training mode"),
        (lambda m: m.append(nn.BatchNorm1d(1, track_running_stats=False).eval()), "statistics"),
        (lambda m: m.append(nn.Softmax(0)), "batch"),
        (lambda m: m.append(nn.Softplus(threshold=1)), "threshold"),
        (lambda m: m.append(nn.Linear(3, 1)), "Linear '3'.*does not fit"),
        (lambda m: m.append(m), "limit"),
    ],
)
def test_what_changes_the_function_is_refused(change, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(altered(change), tmp_path)


def test_another_module_is_told_the_way_out(tmp_path):
    model = Parts(None)
    model.net = MODEL
    with pytest.raises(aq.UnsupportedError, match=r"Parts.*state_dict\(\).*part= one of 'net'"):
        read(model, tmp_path)
    assert_same(read(model, tmp_path, part="net"), MODEL)
    with pytest.raises(ValueError, match="several.*'u', 'v'"):
        read({"u": MODEL, "v": model}, tmp_path)


def test_it_needs_no_torch(tmp_path):
    value = read(MODEL, tmp_path)([[0.5, 1]])[0, 0]
    code = (
        "import sys; sys.modules['torch'] = None; import adaquad as aq\n"
        "print(aq.function(sys.argv[1])([[0.5, 1]])[0, 0])"
    )
    command = [sys.executable, "-c", code, str(tmp_path / "model.pth")]
    assert float(subprocess.run(command, check=True, capture_output=True).stdout) == value
