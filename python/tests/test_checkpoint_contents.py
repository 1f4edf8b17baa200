"""What a checkpoint may hold beside its weights, and what it may not hold among them."""

import collections
import decimal
import enum
import functools
import sys
import types
import warnings
import zipfile

import numpy as np
import pytest
import safetensors.torch
import torch
from torch import nn

import adaquad as aq
from model_zoo import assert_same, chain

MODEL = chain([2, 4, 4, 1])
STATE = MODEL.state_dict()
FORMATS = {
    "zip": {},
    "older": {"_use_new_zipfile_serialization": False},
    "protocol 5": {"pickle_protocol": 5},
}


class Settings(dict):
    class Nested(list):
        pass


class Optimizer(enum.Enum):
    ADAM = 1


class Labelled(torch.Tensor):
    pass


def unusual_tensors():
    square = STATE["2.weight"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {
            "sparse": square.to_sparse(),
            "compressed": square.to_sparse_csr(),
            "quantised": torch.quantize_per_tensor(square, 0.1, 0, torch.qint8),
            "complex": square * 1j,
            "negated": square._neg_view(),
            "float8": square.to(torch.float8_e5m2),
            "meta": square.to("meta"),
            "objects": square.numpy().astype(object),
            "complex array": square.numpy() * 1j,
            "masked": np.ma.masked_less(square.numpy(), 0),
        }


def other_objects():
    cycle = {}
    cycle["self"] = [cycle]
    return {
        "module": chain([2, 3, 1]),
        "function": torch.tanh,
        "class": nn.Tanh,
        "method": nn.Tanh().forward,
        "partial": functools.partial(torch.optim.Adam, lr=0.1),
        "optimizer": torch.optim.Adam(MODEL.parameters()),
        "mapping": Settings({Optimizer.ADAM: {1, 2}, "rate": decimal.Decimal("0.1")}),
        "nested class": Settings.Nested([1, 2]),
        "standard": (collections.deque([1]), collections.OrderedDict, b"", b"\xff", torch.float32),
        "generator": np.random.default_rng(0),
        "arrays": [np.zeros(0), np.array(["a"]), np.zeros(2, "f4,i4"), np.zeros(1, "M8[s]")],
        "cycle": cycle,
    }


def read(saved, tmp_path, **options):
    torch.save(saved, tmp_path / "a.ckpt", **options)
    return aq.function(tmp_path / "a.ckpt", activation="tanh")


@pytest.mark.parametrize("form", FORMATS)
def test_what_lies_beside_the_weights_is_skipped(form, tmp_path):
    for name, extra in (unusual_tensors() | other_objects()).items():
        saved = {name: extra, "state_dict": STATE, "hyper_parameters": {"extra": extra}}
        assert_same(read(saved, tmp_path, **FORMATS[form]), MODEL)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("key", ["2.weight", "4.bias", "6.weight", "scale"])
def test_what_is_skipped_among_the_weights_is_an_error(key, form, tmp_path):
    for extra in [*unusual_tensors().values(), nn.Tanh(), torch.tanh, collections.OrderedDict]:
        with pytest.raises(aq.UnsupportedError, match=f"a.ckpt: '{key}' is a"):
            read({"state_dict": {**STATE, key: extra}}, tmp_path, **FORMATS[form])


def test_weights_that_cannot_be_read_do_not_give_way_to_others(tmp_path):
    for unread in ({key: value.to_sparse() for key, value in STATE.items()}, Settings(STATE)):
        with pytest.raises(ValueError, match="several sets.*'model'.*'ema'"):
            read({"model": unread, "ema": STATE}, tmp_path)
        with pytest.raises(aq.UnsupportedError, match="sparse|Settings"):
            read({"model": unread}, tmp_path)


@pytest.mark.parametrize("form", FORMATS)
def test_a_module_alone_is_refused_with_the_way_out(form, tmp_path):
    for saved in (MODEL, {"epoch": 3, "model": MODEL}):
        with pytest.raises(aq.UnsupportedError, match="pickled.*Sequential.*state_dict"):
            read(saved, tmp_path, **FORMATS[form])


def test_nothing_is_imported(tmp_path, monkeypatch):
    module = types.ModuleType("colorsys")
    module.Thing = type("Thing", (), {"__module__": "colorsys"})
    monkeypatch.setitem(sys.modules, "colorsys", module)
    torch.save({"state_dict": STATE, "thing": module.Thing()}, tmp_path / "a.pt")
    del sys.modules["colorsys"]
    assert_same(aq.function(tmp_path / "a.pt", activation="tanh"), MODEL)
    assert "colorsys" not in sys.modules


def noted(tensor):
    tensor.note = [nn.Tanh(), torch.ones(2)]
    return tensor


WEIGHTS = {
    "attributes": lambda w: noted(w.clone()),
    "parameter with attributes": lambda w: noted(nn.Parameter(w)),
    "subclass": lambda w: noted(w.as_subclass(Labelled)),
    "numpy": lambda w: w.numpy(),
    "by columns": lambda w: np.asfortranarray(w.numpy()),
    "big-endian": lambda w: w.numpy().astype(">f8"),
    "strided": lambda w: np.repeat(w.numpy(), 2, -1)[..., ::2],
    "rows": lambda w: list(w.numpy()) if w.ndim == 2 else w.tolist(),
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("kind", WEIGHTS)
def test_kinds_of_weights(kind, form, tmp_path):
    state = {key: WEIGHTS[kind](value) for key, value in STATE.items()}
    assert_same(read({"model": state}, tmp_path, **FORMATS[form]), MODEL)


def test_a_file_without_checksums(tmp_path):
    torch.serialization.set_crc32_options(False)
    try:
        assert_same(read(STATE, tmp_path), MODEL)
    finally:
        torch.serialization.set_crc32_options(True)
    with zipfile.ZipFile(tmp_path / "a.ckpt") as archive:
        assert not any(record.CRC for record in archive.infolist())


def test_damage_shows_in_the_checksums(tmp_path):
    path, beside = tmp_path / "a.pt", torch.arange(3) * 1j
    torch.save({"state_dict": STATE, "beside": beside}, path)
    whole = path.read_bytes()
    for part in (STATE["2.weight"].numpy().tobytes(), beside.numpy().tobytes(), b"beside"):
        path.write_bytes(whole.replace(part, part[:-1] + b"X"))
        with pytest.raises(ValueError, match="damaged.*CRC"):
            aq.function(path, activation="tanh")


def shared(tmp_path, model, **metadata):
    safetensors.torch.save_model(model, tmp_path / "a.safetensors", metadata)
    return aq.function(tmp_path / "a.safetensors", activation="tanh")


@pytest.mark.parametrize("places", ["0 1 1 2", "0 1 1 1 1 1 1 2", "0 1 1", "0 1 3 1 3 2"])
def test_layers_that_are_used_again_in_safetensors(places, tmp_path):
    layers = [*MODEL[::2], nn.utils.parametrizations.weight_norm(nn.Linear(4, 4))]
    steps = [step for place in places.split() for step in (layers[int(place)], nn.Tanh())]
    model = nn.Sequential(*steps[:-1])
    assert_same(shared(tmp_path, model, format="pt", bias="yes"), model)


@pytest.mark.parametrize(("part", "bias"), [("weight", True), ("weight", False), ("bias", True)])
def test_layers_that_share_one_part(part, bias, tmp_path):
    first, second = nn.Linear(2, 2, bias), nn.Linear(2, 2, bias)
    setattr(second, part, getattr(first, part))
    model = nn.Sequential(first, nn.Tanh(), second, nn.Tanh(), nn.Linear(2, 1))
    assert_same(shared(tmp_path, model), model)


@pytest.mark.parametrize(
    ("bias", "after", "message"),
    [(False, [], "left out"), (True, [], "shape"), (False, [nn.Linear(1, 1)], "takes 1 inputs")],
)
def test_a_tie_to_some_rows_is_refused(bias, after, message, tmp_path):
    first, second = nn.Linear(2, 2), nn.Linear(2, 1, bias)
    second.weight = nn.Parameter(first.weight[1:])
    with pytest.raises(ValueError, match=message):
        shared(tmp_path, nn.Sequential(first, nn.Tanh(), second, *after))


def test_a_transpose_cannot_be_saved_as_a_tie(tmp_path):
    first, second = nn.Linear(2, 2), nn.Linear(2, 2)
    second.weight = nn.Parameter(first.weight.T)
    with pytest.raises(RuntimeError, match="view"):
        shared(tmp_path, nn.Sequential(first, nn.Tanh(), second))


@pytest.mark.parametrize(
    "notes", [{"3.weight": "gone"}, {"3.weight": "2.bias"}, {"shift": "0.bias"}]
)
def test_a_note_that_names_no_like_tensor_is_refused(notes, tmp_path):
    with pytest.raises(aq.UnsupportedError, match="left out"):
        shared(tmp_path, MODEL, **notes)
