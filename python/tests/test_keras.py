"""Files that Keras 2 and 3 wrote (see data/frameworks/make_keras.py), whole and altered."""

import functools
import json
import pathlib
import shutil
import sys

import h5py
import numpy as np
import pytest

import adaquad as aq
from adaquad._convert.stored import isolated

DATA = pathlib.Path(__file__).parent / "data" / "frameworks"
VALUES = {v: json.loads((DATA / f"keras{v}.json").read_text("utf-8")) for v in "23"}
POINTS = np.array(VALUES["3"]["points"])
PARSE = isolated.parse


@pytest.fixture(autouse=True)
def _each_file_is_parsed_once(monkeypatch, parse=functools.cache(PARSE)):  # noqa: B008
    monkeypatch.setattr(isolated, "parse", parse)


def assert_as_in_keras(f, name):
    expected = VALUES[name[5]][name.partition(".")[0].removesuffix("-weights")]
    np.testing.assert_allclose(f(POINTS), expected, rtol=3e-6, atol=3e-6)


def in_both(names):
    return [f"keras{version}-{name}" for version in "23" for name in names.split()]


@pytest.mark.parametrize(
    "name",
    [
        *in_both("plain.h5 plain.keras scaled.h5 scaled.keras activations.keras"),
        *in_both("functional.h5 functional.keras"),
        "keras2-arithmetic.h5",
        "keras3-arithmetic.keras",
    ],
)
def test_whole_models(name):
    assert_as_in_keras(aq.function(DATA / name), name)


@pytest.mark.parametrize(
    "name",
    [
        *in_both("plain.weights.h5 subclassed.weights.h5"),
        "keras2-plain-weights.h5",
        "keras2-subclassed-weights.h5",
    ],
)
def test_weights_alone(name):
    assert_as_in_keras(aq.function(DATA / name, activation="tanh"), name)
    with pytest.raises(TypeError, match="activation"):
        aq.function(DATA / name)
    with pytest.raises(ValueError, match="slope"):
        aq.function(DATA / name, activation="leaky_relu")


def test_a_bound_by_the_file_s_name():
    path, box = DATA / "keras3-arithmetic.keras", [(-1, 1), (0, 1)]
    nodes, weights = np.polynomial.legendre.leggauss(30)
    grid = np.stack(np.meshgrid(nodes, (nodes + 1) / 2), -1).reshape(-1, 2)
    value = weights @ aq.function(path)(grid).reshape(30, 30) @ weights / 2
    bound = aq.integral(path, box, rtol=1e-8)
    assert bound.lower - 1e-13 <= value <= bound.upper + 1e-13
    assert bound.converged


def test_the_argument_may_only_repeat_the_stored_activation():
    name = "keras3-plain.keras"
    assert_as_in_keras(aq.function(DATA / name, activation="tanh"), name)
    for other in ("relu", lambda z: aq.tanh(2 * z)):
        with pytest.raises(ValueError, match="own activations .tanh"):
            aq.function(DATA / name, activation=other)
    with pytest.raises(ValueError, match="says that the activation is 'tanh'"):
        aq.function(DATA / name, activation="relu", part="dense")


@pytest.mark.parametrize("name", in_both("with_lambda.h5 with_lambda.weights.h5 subclassed.keras"))
def test_code_is_refused_and_the_dense_layers_can_be_had(name):
    with pytest.raises(aq.UnsupportedError, match="(?i)(lambda|subclassed).*part='dense'"):
        aq.function(DATA / name, activation="tanh")
    if "lambda" in name:
        f = aq.function(DATA / name, activation=lambda z: z, part="dense")
        assert "lambda'" in repr(f).partition("not used")[2]
        assert_as_in_keras(lambda points: f(2 * points - 1), name)
    else:
        assert_as_in_keras(aq.function(DATA / name, activation="tanh", part="dense"), name)


def test_weights_of_other_layers_are_not_skipped():
    with pytest.raises(aq.UnsupportedError, match="no stock Dense"):
        aq.function(DATA / "keras3-scaled.weights.h5", activation="tanh", part="dense")


def edited(name, tmp_path, change):
    """A copy of a file, after `change(file, its layers)`."""
    path = shutil.copy(DATA / name, tmp_path / "edited")
    with h5py.File(path, "r+") as file:
        model = json.loads(file.attrs.get("model_config", "null"))
        change(file, model and model["config"]["layers"])
        if model:
            file.attrs["model_config"] = json.dumps(model)
    return path


def setting(index, **settings):
    return lambda file, layers: layers[index]["config"].update(settings)


def test_a_custom_activation_needs_its_formula(tmp_path):
    path = edited("keras2-plain.h5", tmp_path, setting(3, activation="snake"))
    for guess in (None, "tanh"):
        with pytest.raises(aq.UnsupportedError, match="'snake'.*formula"):
            aq.function(path, activation=guess)
    assert_as_in_keras(aq.function(path, activation=aq.tanh), "keras2-plain")


def test_frozen_layers_of_a_nested_model_are_listed_last(tmp_path):
    def freeze(file, layers):
        layers[7]["config"]["layers"][1]["config"]["trainable"] = False
        attributes = file["model_weights/sequential_1"].attrs
        attributes["weight_names"] = list(np.roll(attributes["weight_names"], -2))

    assert_as_in_keras(aq.function(edited("keras2-scaled.h5", tmp_path, freeze)), "keras2-scaled")


def in_training(file, layers):
    layers[3]["inbound_nodes"][0]["kwargs"]["training"] = True


def in_a_circle(file, layers):
    layers[3]["inbound_nodes"][0]["args"][0]["config"]["keras_history"][0] = "add"


def huge(file, layers):
    file.create_dataset("more", (10**6, 10**6), "f4", chunks=True)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("plain", setting(1, lora_rank=2), "lora_rank"),
        ("plain", setting(1, dtype="int8_from_float32"), "int8"),
        ("plain", setting(1, use_bias=False), "no use for.*bias"),
        ("plain", lambda file, layers: layers[1].update(module="mine"), "it is code"),
        ("plain", lambda file, layers: layers.pop(), "is no layer of the model"),
        ("plain", lambda file, layers: layers[1].clear(), "damaged"),
        ("plain", huge, "50,000,000"),
        ("functional", in_training, "training=True"),
        ("functional", lambda file, layers: layers[3].update(inbound_nodes=["x"]), "damaged"),
        ("functional", in_a_circle, "feeds itself"),
        ("functional", setting(2, axis=0), "does not fit|batch"),
    ],
)
def test_what_is_not_understood_is_refused(name, change, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        aq.function(edited(f"keras3-{name}.h5", tmp_path, change))


def with_layers(*places_and_names):
    def change(file, layers):
        names = list(file.attrs["layer_names"])
        for place, name in places_and_names:
            names.insert(place, name)
        file.attrs["layer_names"] = names

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_layers((0, "rescaling")), "'rescaling' would be left out"),
        (with_layers((1, "activation"), (4, "activation_1")), "'activation_1' would be left out"),
        (with_layers((1, "re_lu"), (3, "re_lu_1")), "says that the activation is 're_lu'"),
        (lambda file, _: file.create_dataset("dense_23/gain", data=2.0), "not those that it lists"),
    ],
)
def test_what_a_file_of_weights_shows_is_heeded(change, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        aq.function(edited("keras2-subclassed-weights.h5", tmp_path, change), activation="tanh")


@pytest.mark.parametrize("name", ["keras3-plain.h5", "keras3-plain.keras"])
def test_a_truncated_file(name, tmp_path):
    (tmp_path / name).write_bytes((DATA / name).read_bytes()[:30_000])
    with pytest.raises(ValueError, match=f"{name}: .*truncated"):
        aq.function(tmp_path / name)


def test_a_parser_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(isolated, "_MOST_SECONDS", 0.001)
    with pytest.raises(ValueError, match="did not end"):
        PARSE("hdf5", (DATA / "keras3-plain.h5").read_bytes())


def test_the_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ImportError, match="pip install h5py"):
        aq.function(DATA / "keras3-plain.h5")
