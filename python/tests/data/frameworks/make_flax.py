"""Writes the JAX files in this folder, and JAX's own values for them. It needs `flax`."""

import json
import pathlib
import pickle

import jax
import numpy as np
import optax
from flax import linen, nnx, serialization
from flax.core import freeze
from flax.training.train_state import TrainState
from jax.example_libraries import stax

HERE = pathlib.Path(__file__).parent
POINTS = np.float32([[-0.75, 0.5], [0.25, -1.5], [2.5, 3], [-4, 0.125]])


class Linen(linen.Module):
    @linen.compact
    def __call__(self, x):
        for _ in range(11):
            x = linen.tanh(linen.Dense(3, bias_init=linen.initializers.normal(0.3))(x))
        return linen.Dense(1)(x)


class Nnx(nnx.Module):
    def __init__(self, rngs):
        ones = nnx.initializers.ones
        self.layers = nnx.List([nnx.Linear(n, 3, bias_init=ones, rngs=rngs) for n in (2, 3)])
        self.output = nnx.Linear(3, 1, use_bias=False, rngs=rngs)

    def __call__(self, x):
        for layer in self.layers:
            x = nnx.tanh(layer(x))
        return self.output(x)


def main():
    key, values = jax.random.key(0), {"points": POINTS.tolist()}
    variables = Linen().init(key, POINTS)
    values["linen"] = Linen().apply(variables, POINTS).tolist()
    state = TrainState.create(apply_fn=None, params=variables["params"], tx=optax.adam(0.1))
    (HERE / "linen.msgpack").write_bytes(serialization.to_bytes(variables))
    (HERE / "linen-state.msgpack").write_bytes(serialization.to_bytes(state))
    (HERE / "linen.pkl").write_bytes(pickle.dumps(variables))
    (HERE / "linen-frozen.pkl").write_bytes(pickle.dumps(freeze(variables)))
    np.save(HERE / "linen.npy", variables)
    np.savez(HERE / "linen.npz", **variables)

    short = jax.tree.map(lambda array: array.astype("bfloat16"), variables)
    values["short"] = Linen().apply(short, POINTS).tolist()
    (HERE / "short.msgpack").write_bytes(serialization.to_bytes(short))
    (HERE / "short.pkl").write_bytes(pickle.dumps(short))

    model = Nnx(nnx.Rngs(0))
    values["nnx"] = model(POINTS).tolist()
    (HERE / "nnx.msgpack").write_bytes(serialization.to_bytes(nnx.to_pure_dict(nnx.state(model))))
    (HERE / "nnx.pkl").write_bytes(pickle.dumps(nnx.state(model)))

    init, apply = stax.serial(stax.Dense(3), stax.Tanh, stax.Dense(3), stax.Tanh, stax.Dense(1))
    pairs = init(key, (-1, 2))[1]
    values["stax"] = apply(pairs, POINTS).tolist()
    (HERE / "stax.pkl").write_bytes(pickle.dumps(pairs))
    (HERE / "stax.msgpack").write_bytes(serialization.to_bytes(pairs))
    (HERE / "jax.json").write_text(json.dumps(values) + "\n")


if __name__ == "__main__":
    main()
