"""Bare weights, in memory and in files."""

import argparse
import math
import pathlib
import subprocess
import sys
import zipfile

import numpy as np
import pytest
import safetensors.torch
import torch
from torch import nn

import adaquad as aq
from model_zoo import POINTS, assert_same, chain

MODEL = chain([2, 5, 5, 5, 1])


def renamed(names, model=MODEL):
    """The model's state under other names, with the keys sorted as safetensors does."""
    layers = dict(zip(names.split(), model[::2], strict=True))
    state = {
        f"{n}.{key}": v for n, layer in layers.items() for key, v in layer.state_dict().items()
    }
    return dict(sorted(state.items()))


@pytest.mark.parametrize(
    "names",
    [
        "0 2 10 12",
        "fc1 fc2 fc3 fc4",
        "module._orig_mod.linears.0 module._orig_mod.linears.1 module._orig_mod.linears.2 out",
        "input_layer hidden_layers.0 hidden_layers.1 output_layer",
        "layers.0.linear layers.1.linear layers.2.linear final_layer.linear",
        "net.0.linear net.1.linear net.2.linear net.3",
        "linearIn linear9 linear10 linearOut",
        "fcs.0 fch.0.0 fch.1.0 fce",
    ],
)
def test_key_styles(names):
    assert_same(aq.function(renamed(names), activation="tanh", dim=2), MODEL)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("first left right last", r"(left|right)\.weight.*ambiguous"),
        ("first fc1 fc01 last", "ambiguous"),
        ("0 1.a 1.b 2", r"1\.a\.weight.*ambiguous"),
        ("0 1 3 2", r"3\.weight takes 5 inputs"),
    ],
)
def test_unclear_order(names, message):
    with pytest.raises(ValueError, match=message):
        aq.function(renamed(names), activation="tanh")


def test_a_chain_that_could_be_rotated_needs_its_order_or_its_dimension():
    model = chain([2, 4, 4, 2])
    state = renamed("c b.0 a", model)
    with pytest.raises(ValueError, match="ambiguous"):
        aq.function(renamed("b a c", model), activation="tanh")
    assert_same(aq.function(state, activation="tanh", dim=2), model)


def test_many_unordered_layers_are_refused_at_once():
    state = {f"{'x' * n}.weight": np.eye(2) for n in range(1, 40)}
    with pytest.raises(ValueError, match="ambiguous"):
        aq.function(state, activation="tanh")


class Sine(nn.Module):
    def forward(self, z):
        return torch.sin(3 * z)


@pytest.mark.parametrize(
    ("activation", "module"),
    [
        ("sigmoid", nn.Sigmoid),
        ("relu", nn.ReLU),
        ("leaky_relu", nn.LeakyReLU),
        ("elu", nn.ELU),
        ("softplus", nn.Softplus),
        ("silu", nn.SiLU),
        ("gelu", nn.GELU),
        (nn.Softplus(2), lambda: nn.Softplus(2)),
        (nn.Mish(), nn.Mish),
        (Sine(), Sine),
        (lambda z: aq.sin(3 * z), Sine),
        (lambda z: (3 * z).sin(), Sine),
        (torch.tanh, nn.Tanh),
    ],
)
def test_activation(activation, module):
    model = chain([2, 4, 3, 2], module)
    assert_same(aq.function(model.state_dict(), activation=activation), model)


@pytest.mark.parametrize(
    ("activation", "error"),
    [(None, TypeError), ("swish", ValueError), (nn.Tanh, TypeError), (lambda z: z[0], TypeError)],
)
def test_bad_activation(activation, error):
    with pytest.raises(error, match="activation"):
        aq.function(MODEL.state_dict(), activation=activation)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("nu", torch.tensor(0.01)),
        ("1.running_mean", torch.zeros(5)),
        ("1.weight", torch.ones(5)),
        ("7.bias", torch.zeros(1)),
        ("2.weight_v", torch.ones(5, 5)),
        ("2.weight_g", torch.ones(4, 1)),
        ("2.bias", torch.zeros(4)),
        ("2.bias", torch.full((5,), math.inf)),
        ("2.weight", torch.ones(5, 4)),
    ],
)
def test_a_bad_key_is_named(key, value):
    with pytest.raises(ValueError, match=key):
        aq.function({**MODEL.state_dict(), key: value}, activation="tanh")


def test_two_sets_of_weights():
    with pytest.raises(ValueError, match="'model'.*'ema'"):
        aq.function({"model": MODEL.state_dict(), "ema": MODEL.state_dict()}, activation="tanh")


def save_npz(state, path):
    with path.open("wb") as file:
        np.savez_compressed(file, **{key: value.numpy() for key, value in state.items()})


def save_with_extras(state, path):
    extras = {"args": argparse.Namespace(out=pathlib.Path("runs")), "loss": np.float64(0.5)}
    torch.save({"run": {"state_dict": state}, "history": np.ones(3), **extras}, path)


def save_as_if_on_a_gpu(state, path):
    torch.save(state, path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    (name,) = (name for name in members if name.endswith("data.pkl"))
    assert b"\x03\x00\x00\x00cpu" in members[name]
    members[name] = members[name].replace(b"\x03\x00\x00\x00cpu", b"\x06\x00\x00\x00cuda:3")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


WRITERS = {
    "a.pt": torch.save,
    "legacy.PTH": lambda s, p: torch.save(s, p, _use_new_zipfile_serialization=False),
    "extras.ckpt": save_with_extras,
    "gpu.pt": save_as_if_on_a_gpu,
    "maß.NPZ": save_npz,
    "a.safetensors": safetensors.torch.save_file,
}


@pytest.mark.parametrize("name", WRITERS)
def test_file(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](MODEL.state_dict(), path)
    f = aq.function(str(path), activation="tanh")
    whole = path.read_bytes()
    for content in (b"", whole[:9], whole[: len(whole) // 2], whole[:-30], b"<html>404</html>"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=f"{name}: .*(empty|truncated)"):
            aq.function(path, activation="tanh")
    assert_same(f, MODEL)
    assert "2-3x5-1 tanh" in repr(f)
    assert "no scaling, skip or output transform" in repr(f)


@pytest.mark.parametrize("name", ["a.pt", "legacy.PTH", "a.safetensors"])
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_float_types(dtype, name, tmp_path):
    model = chain([2, 4, 1]).to(dtype)
    WRITERS[name](model.state_dict(), tmp_path / name)
    assert_same(aq.function(tmp_path / name, activation="tanh"), model)


@pytest.mark.parametrize("name", ["a.pt", "legacy.PTH"])
def test_parameters_that_are_views_of_one_storage(name, tmp_path):
    flat = torch.randn(30)
    state = {"0.weight": flat[3:9].view(2, 3).T, "1.weight": nn.Parameter(flat[10:16:2][None])}
    WRITERS[name](state, tmp_path / name)
    f, g = (aq.function(source, activation="sin") for source in (tmp_path / name, state))
    np.testing.assert_array_equal(f(POINTS), g(POINTS))


class MakesAFile:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_code_is_never_unpickled(tmp_path):
    payload = MakesAFile(tmp_path / "made")
    torch.save({"state_dict": MODEL.state_dict(), "more": payload}, tmp_path / "beside.pt")
    assert_same(aq.function(tmp_path / "beside.pt", activation="tanh"), MODEL)
    torch.save({**MODEL.state_dict(), "more": payload}, tmp_path / "code.pt")
    torch.save(MODEL, tmp_path / "module.pt")
    np.savez(tmp_path / "code.npz", more=np.array([payload]))
    for name in ("code.pt", "module.pt", "code.npz"):
        with pytest.raises(ValueError, match=f"{name}: .*pickled"):
            aq.function(tmp_path / name, activation="tanh")
    assert not payload.path.exists()


def test_other_files(tmp_path):
    torch.save(torch.ones(3), tmp_path / "tensor.pt")
    torch.save({"epoch": 3}, tmp_path / "none.pt")
    (tmp_path / "lfs.pt").write_text("version https://git-lfs.github.com/spec/v1\n")
    (tmp_path / "page.h5").write_text("<html>404</html>")
    causes = {
        "tensor.pt": "not a state_dict",
        "none.pt": "epoch",
        "lfs.pt": "LFS",
        "page.h5": "unknown format",
    }
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=f"{name}: .*{cause}"):
            aq.function(tmp_path / name, activation="tanh")
    with pytest.raises(FileNotFoundError):
        aq.function(tmp_path / "missing.pt", activation="tanh")


def test_too_many_parameters():
    with pytest.raises(aq.UnsupportedError, match="50,000,000"):
        aq.function({"0.weight": np.broadcast_to(1.0, (10**6, 10**6))}, activation="tanh")


def test_files_need_no_torch(tmp_path):
    torch.save(MODEL.state_dict(), tmp_path / "a.pt")
    save_npz(MODEL.state_dict(), tmp_path / "a.npz")
    safetensors.torch.save_file(MODEL.state_dict(), tmp_path / "a.safetensors")
    code = (
        "import sys; sys.modules['torch'] = None; import adaquad as aq\n"
        "for path in sys.argv[1:]: print(aq.function(path, activation='tanh')([[0.5, 1]])[0, 0])"
    )
    command = [sys.executable, "-c", code, *map(str, tmp_path.iterdir())]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert list(map(float, printed.split())) == [aq.function(MODEL)([[0.5, 1]])[0, 0]] * 3
