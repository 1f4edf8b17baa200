"""Weights that are no state_dict: trees, lists of pairs, and the files that hold them."""

import argparse
import json
import pathlib
import pickle
import sys

import numpy as np
import pytest
import scipy.io
import torch
from torch import nn

import adaquad as aq
from model_zoo import POINTS, assert_same, chain

DATA = pathlib.Path(__file__).parent / "data" / "frameworks"
MODEL = chain([2, 4, 4, 3])


def pairs_of(model):
    return [(layer.weight.detach().numpy(), layer.bias.detach().numpy()) for layer in model[::2]]


PAIRS = pairs_of(MODEL)
WEIGHTS, BIASES = map(list, zip(*PAIRS, strict=True))
FLAX = {f"Dense_{i}": {"bias": b, "kernel": W.T} for i, (W, b) in enumerate(PAIRS)}


def read(source, **options):
    return aq.function(source, **{"activation": "tanh", **options})


def named(matrix, bias, names=(1, 2, 3)):
    return {
        key.format(name): array
        for name, pair in reversed(list(zip(names, PAIRS, strict=True)))
        for key, array in zip((matrix, bias), pair, strict=True)
    }


LAYOUTS = {
    "pairs": lambda Ws, bs: list(zip(Ws, bs, strict=True)),
    "flat": lambda Ws, bs: [x for pair in zip(Ws, bs, strict=True) for x in pair],
    "two lists": lambda Ws, bs: (Ws, bs),
    "one after the other": lambda Ws, bs: Ws + bs,
    "stax": lambda Ws, bs: [x for pair in zip(Ws, bs, strict=True) for x in (pair, ())][:-1],
    "dicts": lambda Ws, bs: [{"W": W, "B": b} for W, b in zip(Ws, bs, strict=True)],
    "named lists": lambda Ws, bs: {"weights": Ws, "biases": bs, "loss_history": np.ones(9)},
    "wrapped": lambda Ws, bs: {"epoch": 3, "params": list(zip(Ws, bs, strict=True))},
    "nested": lambda Ws, bs: {
        "input": {"weight": Ws[0], "bias": bs[0]},
        "rest": [{"weight": W, "bias": b} for W, b in zip(Ws[1:], bs[1:], strict=True)],
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
@pytest.mark.parametrize("shape", [(-1,), (1, -1), (-1, 1)])
def test_layouts(layout, turn, shape):
    source = LAYOUTS[layout](list(map(turn, WEIGHTS)), [b.reshape(shape) for b in BIASES])
    assert_same(read(source), MODEL)


@pytest.mark.parametrize(
    "tree",
    [
        FLAX,
        {"params": {"MLP_0": FLAX}, "batch_stats": {}},
        {"step": 3, "params": FLAX, "opt_state": [{"mu": FLAX, "nu": FLAX}]},
        dict(zip(["history_in", "hidden", "out"], FLAX.values(), strict=True)),
        named("W{}", "b{}"),
        named("fc{}_w", "fc{}_b"),
        named("weights.{}", "biases.{}"),
        named("mlp/~/linear{}/w", "mlp/~/linear{}/b", ["", "_1", "_2"]),
        [(W.tolist(), b.tolist()) for W, b in PAIRS],
        list(MODEL.parameters()),
    ],
)
def test_names_and_values(tree):
    assert_same(read(tree), MODEL)


def test_layers_without_biases():
    model = nn.Sequential(nn.Linear(2, 4, bias=False), nn.Tanh(), MODEL[2], nn.Tanh(), MODEL[4])
    W = model[0].weight
    for source in ([(W, None), *PAIRS[1:]], [(W,), *PAIRS[1:]], [W, *PAIRS[1], *PAIRS[2]]):
        assert_same(read(source), model)


def test_an_orientation_is_never_guessed():
    square = chain([2, 2, 2])
    for source in (pairs_of(square), [(W, b[None]) for W, b in pairs_of(square)]):
        with pytest.raises(ValueError, match="orientation.*ambiguous.*0.kernel"):
            read(source, dim=2)
    kernels = {f"{i}": {"kernel": W.T, "bias": b} for i, (W, b) in enumerate(pairs_of(square))}
    assert_same(read(kernels), square)
    with pytest.raises(ValueError, match="ambiguous"):
        read([WEIGHTS[0]])
    np.testing.assert_allclose(read([WEIGHTS[0]], dim=2)(POINTS), POINTS @ WEIGHTS[0].T, 1e-12)
    assert read([([[2.0]], [1.0])])([[3]]) == 7  # both ways round are one function


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"params": FLAX, "lb": np.zeros(2)}, "'lb' would be left over.*part= one of 'params'"),
        ({"params": FLAX, "batch_stats": {"mean": np.zeros(4)}}, "batch_stats.mean"),
        ({"params": {**FLAX, "step": np.float32(0.1)}}, "params.step"),
        ({**FLAX, "Fourier": {"weight": np.ones((2, 2))}}, "Fourier.weight"),
        ({**FLAX, "LayerNorm_0": {"scale": np.ones(4), "bias": np.ones(4)}}, "LayerNorm_0"),
        ({**named("W{}", "b{}"), "omega": 30}, "omega"),
        ({**named("W{}", "b{}"), "w1": WEIGHTS[0]}, "left over"),
        ({"params": PAIRS, "scale": [2.0, 3.0]}, "scale"),
        ({"params": FLAX, "ema": FLAX}, "several networks"),
        (dict(zip("pqr", [FLAX["Dense_0"], *[FLAX["Dense_1"]] * 2], strict=True)), "ambiguous"),
        ({"0": {"kernel": (BIASES[0], WEIGHTS[0].T)}}, "left over"),
        ([*PAIRS, ()], "empty entries"),
        ([PAIRS[0], (), *PAIRS[1:]], "empty entries"),
        ([*PAIRS, 0.5], "left over"),
        ([(*pair, pair[1]) for pair in PAIRS], "not the .W, b. pairs"),
        ([np.zeros(2), np.ones(2), *PAIRS[0]], "not the .W, b. pairs|no plain chain"),
        ([PAIRS, PAIRS], "part="),
        ([PAIRS[0], (WEIGHTS[2].T, BIASES[2])], "no plain chain"),
        ([PAIRS[1], PAIRS[0]], "no plain chain"),
        ([(WEIGHTS[0], BIASES[0] * np.nan)], "NaN"),
        ([(WEIGHTS[0] * 1j, BIASES[0])], "real numbers"),
        ([(np.ones((3, 3, 2)), np.ones(3))], "no dense layer"),
        ([(np.broadcast_to(1.0, (10**6, 10**6)), None)], "50,000,000"),
    ],
)
def test_what_does_not_fit_is_named(source, message):
    with pytest.raises(ValueError, match=message):
        read(source)


def test_a_tree_that_holds_itself():
    tree = {**FLAX}
    tree["a"] = tree["b"] = tree
    with pytest.raises(aq.UnsupportedError, match="limit"):
        read(tree)


def test_parts():
    state = {f"{net}.{k}": v for net in ("u.net", "v") for k, v in MODEL.state_dict().items()}
    saved = {"state_dict": {**state, "R": torch.eye(2)}}
    with pytest.raises(ValueError, match="part= one of 'state_dict.u.net', 'state_dict.v'"):
        read(saved)
    assert_same(read(saved, part="state_dict.u.net"), MODEL)
    assert_same(read([PAIRS[:1], PAIRS], part="1"), MODEL)
    assert_same(read({"params": {"u": FLAX, "nu": 0.1}}, part="params.u"), MODEL)
    with pytest.raises(ValueError, match="finds no 'w'.*'u.net.0.weight'"):
        read(saved, part="state_dict.w")
    for source, part in ((MODEL, "0"), (saved, 0)):
        with pytest.raises(TypeError, match="part"):
            aq.function(source, part=part)


def test_arrays_beside_a_state_dict_are_named():
    saved = {"model": MODEL.state_dict(), "lb": np.zeros(2), "losses": np.ones(3)}
    assert "not used: 'lb')" in repr(read(saved))


def test_a_noted_activation_must_agree(tmp_path):
    state = MODEL.state_dict()
    for note in ("ReLU", nn.ReLU(), nn.ReLU):
        saved = {"model": state, "args": argparse.Namespace(activation=note), "params": 3}
        torch.save(saved, tmp_path / "a.pt")
        with pytest.raises(ValueError, match="args.activation.*ReLU"):
            read(tmp_path / "a.pt")
        assert "relu" in repr(read(tmp_path / "a.pt", activation="relu"))
    with pytest.raises(ValueError, match="'activation' says"):
        read({"params": FLAX, "activation": "swish"})
    saved, leaky = {"model": state, "negative_slope": 0.1}, lambda: nn.LeakyReLU(0.1)
    with pytest.raises(ValueError, match="negative_slope"):
        read(saved, activation="leaky_relu")
    for right in (leaky(), lambda z: aq.maximum(z, 0.1 * z)):
        assert_same(read(saved, activation=right), chain([2, 4, 4, 3], leaky))


@pytest.mark.parametrize(
    ("notes", "given", "module"),
    [
        ({"activation": "swish"}, lambda z: z * aq.sigmoid(z), nn.SiLU),
        ({"activation": "relu"}, lambda z: (z + abs(z)) / 2, nn.ReLU),
        ({"activation": "relu"}, nn.LeakyReLU(0.0), nn.ReLU),
        ({"activation": "tanh", "negative_slope": 0.2}, "tanh", nn.Tanh),
        ({"args": {"activation": "relu", "negative_slope": 0.2}}, "relu", nn.ReLU),
        ({"config": {"critic": {"activation": "relu"}}}, "tanh", nn.Tanh),
        ({"config": {"critic": {"negative_slope": 0.2}}}, "relu", nn.ReLU),
        ({"config": {"activation": "relu", "actor": {"activation": "tanh"}}}, "tanh", nn.Tanh),
    ],
)
def test_a_note_refuses_no_right_activation(notes, given, module):
    saved = {"model": MODEL.state_dict(), **notes}
    assert_same(read(saved, activation=given), chain([2, 4, 4, 3], module))


@pytest.mark.parametrize("weights", [MODEL.state_dict(), FLAX])
def test_each_part_has_its_own_notes(weights):
    kinds = {"actor": {"activation": "tanh"}, "critic": {"activation": "relu"}}
    beside = {name: {"params": weights, **note} for name, note in kinds.items()}
    apart = {"actor_state_dict": weights, "critic_state_dict": weights, "config": kinds}
    for saved, part in ((beside, "{}"), (apart, "{}_state_dict")):
        assert_same(read(saved, part=part.format("actor")), MODEL)
        with pytest.raises(ValueError, match="critic.activation' says"):
            read(saved, part=part.format("critic"))


def test_a_state_dict_of_one_layer_may_lie_beside_matrices():
    assert_same(read({"model": MODEL[0].state_dict(), "samples": [np.eye(3)]}), MODEL[0])


def test_sorted_keys_do_not_say_where_a_ring_of_layers_starts():
    model = chain([2, 5, 2])
    names = dict(zip(("encoder", "decoder"), pairs_of(model), strict=True))
    tree = {name: {"kernel": W.T, "bias": b} for name, (W, b) in sorted(names.items())}
    with pytest.raises(ValueError, match="ambiguous; give dim="):
        read(tree)
    assert_same(read(tree, dim=2), model)


@pytest.mark.parametrize("matrix", ["kernel", "weight"])
def test_two_families_of_names_may_take_turns(matrix):
    def stored(model):
        layers = zip(("a1", "b1", "a2", "b2"), pairs_of(model), strict=True)
        return {
            f"{name}.{part}": array
            for name, (W, b) in layers
            for part, array in ((matrix, W.T if matrix == "kernel" else W), ("bias", b))
        }

    with pytest.raises(ValueError, match="order .* is ambiguous"):
        read(stored(chain([2, 4, 4, 4, 1])))
    model = chain([2, 4, 5, 6, 1])
    assert_same(read(stored(model)), model)


def test_sorted_keys_do_not_say_that_one_family_follows_the_other():
    layers = zip(
        ("Dense_0", "Layer_0", "Dense_1", "out"), pairs_of(chain([2, 4, 4, 4, 1])), strict=True
    )
    with pytest.raises(ValueError, match="order .* is ambiguous"):
        read({name: {"kernel": W.T, "bias": b} for name, (W, b) in sorted(layers)})


def test_flax_has_another_gelu():
    with pytest.raises(ValueError, match="gelu_tanh"):
        read(FLAX, activation="gelu")
    assert_same(read(FLAX, activation="gelu_tanh"), chain([2, 4, 4, 3], lambda: nn.GELU("tanh")))
    assert_same(read(FLAX, activation="gelu_exact"), chain([2, 4, 4, 3], nn.GELU))


def test_steps_that_a_flat_file_marks():
    tree = named("{}.dense.A", "{}.dense.b", ["0000", "0002", "0004"])
    tree |= {f"000{i}.tanh._": np.zeros(0) for i in (1, 3)}
    assert_same(aq.function(tree), MODEL)
    assert_same(aq.function(tree | {"0005.relu._": np.zeros(0)}), nn.Sequential(MODEL, nn.ReLU()))
    with pytest.raises(ValueError, match="0006.relu"):
        aq.function(tree | {"0006.relu._": np.zeros(0)})


@pytest.mark.parametrize(
    "name",
    "linen.msgpack linen-state.msgpack linen.pkl linen-frozen.pkl linen.npy linen.npz"
    " short.msgpack short.pkl nnx.msgpack nnx.pkl stax.msgpack stax.pkl".split(),
)
def test_files_that_jax_wrote(name):
    values = json.loads((DATA / "jax.json").read_text("utf-8"))
    expected = values[name.partition(".")[0].partition("-")[0]]
    np.testing.assert_allclose(read(DATA / name)(values["points"]), expected, atol=3e-7)
    assert "jax" not in sys.modules


def cells(items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


def save_mat(file, **more):
    scipy.io.savemat(file, {"net": {"W": cells(WEIGHTS), "b": cells(BIASES), **more}})


WRITERS = {
    "pickle": lambda file: pickle.dump([WEIGHTS, BIASES], file),
    "text pickle": lambda file: pickle.dump(FLAX, file, 0),
    "pickled tensors": lambda file: pickle.dump(MODEL.state_dict(), file),
    "torch": lambda file: torch.save({"w": MODEL.state_dict(), "o": {torch.ones(2): 1}}, file),
    "npz": lambda file: np.savez(file, *LAYOUTS["flat"](WEIGHTS, BIASES)),
    "npy": lambda file: np.save(file, cells(LAYOUTS["flat"](WEIGHTS, BIASES))),
    "json": lambda file: file.write(json.dumps(FLAX, default=np.ndarray.tolist).encode("utf-16")),
    "matlab": save_mat,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_is_known_by_its_contents(kind, tmp_path):
    path = tmp_path / "weights.onnx"
    with path.open("wb") as file:
        WRITERS[kind](file)
    assert_same(read(path), MODEL)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="weights.onnx: .*truncated"):
        read(path)


def test_onnx_under_another_name(tmp_path):
    torch.onnx.export(MODEL, (torch.ones(1, 2),), tmp_path / "net.pt", dynamo=False)
    assert_same(aq.function(tmp_path / "net.pt"), MODEL)


def test_matlab_with_its_activations(tmp_path):
    path = tmp_path / "controller.mat"
    save_mat(path, act_fcns=["tansig", "tanh", "logsig"], number_of_layers=3)
    assert_same(aq.function(path), nn.Sequential(MODEL, nn.Sigmoid()))
    with pytest.raises(ValueError, match="own activations .sigmoid and tanh"):
        read(path)
    for names, message in ((["tanh"], "1 activations"), (["satlin"] * 3, "satlin")):
        with pytest.raises(ValueError, match=message):
            aq.function({"W": WEIGHTS, "b": BIASES, "activations": names})
    path.write_bytes(b"MATLAB 7.3 MAT-file")
    with pytest.raises(ValueError, match="-v7"):
        aq.function(path)


def test_a_damaged_index_reserves_no_memory(tmp_path):
    (tmp_path / "a.pkl").write_bytes(b"\x80\x02]r\xff\xff\xff\x0f.")
    with pytest.raises(ValueError, match="damaged.*index"):
        read(tmp_path / "a.pkl")


def test_a_folder_and_a_live_model_are_told_the_way(tmp_path):
    with pytest.raises(ValueError, match="folder.*Orbax"):
        read(tmp_path)
    with pytest.raises(aq.UnsupportedError, match="model.save"):
        aq.function(type("Sequential", (), {"__module__": "keras.src.models"})())


@pytest.mark.parametrize("name", ["linen.msgpack", "stax.pkl", "nnx.pkl", "linen.npy"])
def test_a_changed_byte_gives_a_function_or_an_error_that_names_the_file(name, tmp_path):
    generator, refused = np.random.default_rng(0), []
    for _ in range(100):
        content = bytearray((DATA / name).read_bytes())
        content[generator.integers(len(content))] = generator.integers(256)
        (tmp_path / name).write_bytes(content)
        try:
            read(tmp_path / name)
        except ValueError as error:
            refused.append(str(error))
    assert refused
    assert all(name in message for message in refused)
