"""Writes the Keras files in this folder, and Keras' own values for them.

Run it once with Keras 2 (`tensorflow-cpu==2.15.1`) and once with Keras 3 (`KERAS_BACKEND=jax`).
"""

import json
import pathlib

import keras
import numpy as np
from keras import layers

HERE = pathlib.Path(__file__).parent
VERSION = keras.__version__[0]
POINTS = np.float32([[-0.75, 0.5], [0.25, -1.5], [2.5, 3], [-4, 0.125]])
ACTIVATIONS = (
    "elu exponential gelu hard_sigmoid linear mish relu selu sigmoid softmax softplus softsign"
    " swish tanh"
).split()
if VERSION == "3":
    ACTIVATIONS += "celu hard_silu hard_tanh leaky_relu log_sigmoid log_softmax relu6".split()


def plain():
    """Twelve layers, so that dense_10 sorts before dense_2."""
    hidden = [layers.Dense(3, activation="tanh") for _ in range(11)]
    return keras.Sequential([keras.Input((2,)), *hidden, layers.Dense(1)])


def scaled():
    normalization = layers.Normalization()
    normalization.adapt(POINTS)
    return keras.Sequential(
        [
            keras.Input((2,)),
            layers.Rescaling(0.5, offset=-1),
            normalization,
            layers.Dense(3, use_bias=False, name="z"),
            layers.BatchNormalization(),
            layers.LeakyReLU(0.1),
            layers.Dropout(0.5),
            keras.Sequential([layers.Dense(3), layers.PReLU(), layers.Dense(3)]),
            layers.LayerNormalization(center=False),
            layers.ELU(0.7),
            layers.Dense(3, name="a"),
            layers.ReLU(max_value=0.8, negative_slope=0.2),
            layers.Flatten(),
            layers.Normalization(mean=[1, 2, 3], variance=[4, 5, 0], invert=True),
            layers.Dense(2, activation="sigmoid"),
        ]
    )


def functional():
    x, t = keras.Input((1,), name="x"), keras.Input((1,), name="t")
    shared = layers.Dense(3, activation="tanh")
    first = layers.Dense(3, activation="swish")(layers.Concatenate()([t, x]))
    second = shared(layers.Add()([first, shared(first)]))
    inner = keras.Input((3,))
    block = keras.Model(inner, layers.Subtract()([inner, layers.Dense(3)(inner)]))
    gated = layers.Multiply()([block(second), block(first)])
    mixed = layers.Average()([gated, layers.Maximum()([first, second]), first])
    return keras.Model([x, t], [layers.Dense(1)(mixed), layers.Dot(axes=1)([gated, first])])


def activations():
    x = keras.Input((2,))
    return keras.Model(x, layers.Concatenate()([layers.Activation(a)(x) for a in ACTIVATIONS]))


def arithmetic():
    x = keras.Input((2,))
    sin = keras.ops.sin if VERSION == "3" else __import__("tensorflow").sin
    u = layers.Dense(1)(sin(layers.Dense(3)(2 * (x - 0.5) / 3)))
    return keras.Model(x, (1 - x[:, 0:1] ** 2) * u + -x[:, 1:])


def with_lambda():
    scale = layers.Lambda(lambda x: 2 * x - 1)
    return keras.Sequential([keras.Input((2,)), scale, layers.Dense(3), layers.Dense(1)])


class Subclassed(keras.Model):
    def __init__(self):
        super().__init__()
        self.hidden = [layers.Dense(3, activation="tanh") for _ in range(2)]
        self.out = layers.Dense(1)

    def call(self, x):
        for layer in self.hidden:
            x = layer(x)
        return self.out(x)


FILES = {
    plain: [".h5", ".keras", ".weights.h5"],
    scaled: [".h5", ".keras", ".weights.h5"],
    functional: [".h5", ".keras"],
    activations: [".keras"],
    arithmetic: [".h5" if VERSION == "2" else ".keras"],
    with_lambda: [".h5", ".weights.h5"],
    Subclassed: [".weights.h5", ".keras"],
}


def main():
    values, generator = {"points": POINTS.tolist()}, np.random.default_rng(0)
    for make, suffixes in FILES.items():
        model, name = make(), f"keras{VERSION}-{make.__name__.lower()}"
        inputs = [POINTS[:, :1], POINTS[:, 1:]] if make is functional else POINTS
        model(inputs)
        for weight in model.trainable_weights:
            weight.assign(generator.normal(size=weight.shape))
        for weight in model.non_trainable_weights:
            if "moving" in weight.name:
                weight.assign(generator.uniform(0.5, 2, size=weight.shape))
        outputs = model(inputs)
        values[name] = np.hstack(outputs if isinstance(outputs, list) else [outputs]).tolist()
        for suffix in suffixes:
            save = model.save_weights if suffix == ".weights.h5" else model.save
            save(str(HERE / f"{name}{suffix}"))
        if make in (plain, Subclassed) and VERSION == "2":
            model.save_weights(str(HERE / f"{name}-weights.h5"))
    (HERE / f"keras{VERSION}.json").write_text(json.dumps(values) + "\n")


if __name__ == "__main__":
    main()
