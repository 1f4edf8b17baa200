"""Functions and callables that are written in NumPy: each is right or refused."""

import math
import subprocess
import sys
import time

import numpy as np
import pytest
import torch
from scipy import special, stats

import adaquad as aq
from adaquad._convert import numpy_tracing, symbolic
from adaquad._convert.numpy_tracing.trace import Trace
from adaquad._convert.space import Space
from adaquad._functions._function import wrap
from adaquad._functions._ufuncs import RULES

BOX = np.array([(0.1, 0.9), (0.1, 0.9)])
POINTS = np.random.default_rng(3).uniform(0.1, 0.9, (200, 2))
W = np.array([[1.0, -2.0, 0.5], [0.25, 3.0, -1.0]])


def edits_a_view(X):
    column = X[:, 0]
    column *= 2
    X.T[1] += 1
    return X


def keeps_a_copy(X):
    before = X[:, [0]]
    X[:, 0] = 5
    return before + X


def fills_by_masks(X):
    y, left = np.zeros_like(X[:, :1]), X[:, 0] < 0.5
    y[left] = np.sqrt(0.5 - X[left][:, :1])
    y[~left, 0] = X[~left, 1] ** 2
    y[y > 0.6] *= 2
    y[y < 0.1] = 7
    return y


def fills_every_element(X):
    y = np.empty_like(X)
    y[:, 0], y[:, 1] = X[:, 1], 3
    return y


def edits_a_scalar(X):
    def one(row):
        a = b = row[0]
        a += 1
        return a * b

    return np.array([one(row) for row in X])


def fills_a_plain_array(X):
    y = np.zeros((len(X), 1))
    y[:, 0] = X[:, 0]
    return y


def adds_to_a_plain_array(X):
    y = np.zeros(len(X))
    y += X[:, 0]
    return y


def edits_behind_asarray(X):
    seen = np.asarray(X)
    X += 1
    return seen


RIGHT = {
    "stacks": lambda X: np.hstack([np.vstack([X[:, 1], X[:, 0]]).T, np.ones((len(X), 1))]),
    "columns": lambda x, t: np.column_stack([np.sin(x), t.ravel()]),
    "split": lambda X: np.subtract(*np.split(X, 2, axis=1)),
    "network": lambda X: np.tanh(X @ W + W[0]).dot(W.T),
    "where": lambda X: np.where((X[:, :1] > 0.3) & ~(X[:, 1:] >= 0.7), np.exp(X), 0),
    "where on numbers": lambda X: np.where(np.maximum(X - 0.5, 0), 1, -2) * X,
    "sum of truths": lambda X: (X > 0.5).sum(1) + ((X[:, 0] > 0.5) + (X[:, 1] > 0.5)) * 0.5,
    "any and all": lambda X: np.any(X > 0.5, 1) * 1.0 - (X > 0.2).all(axis=1),
    "select": lambda X: np.select([X < 0.3, X < 0.6], [X, X**2], 4),
    "piecewise": lambda X: np.piecewise(X, [X < 0.6, X < 0.3], [np.sin, 2, lambda z: -z]),
    "clip": lambda X: np.clip(X, 0.3, np.inf) + X.clip(None, 0.6) + np.clip(X, 0.7, 0.2),
    "reductions": lambda X: [X.mean(1), np.std(X, 1), X.var(axis=1, ddof=1), np.prod(X, -1)],
    "norms": lambda X: [np.linalg.norm(X - 0.5, p, axis=1) for p in (None, 1, 3, np.inf)],
    "einsum": lambda X: np.einsum("ni,ij,nk->njk", X, W, X),
    "tables": lambda X: np.interp(X, [0.2, 0.3, 0.8], [1, -1, 4]) + np.polyval([2, 0, -1], X),
    "angles": lambda X: np.arctan2(X[:, 0] - 0.5, X[:, 1] - 0.5) + np.arccos(X[:, 0]),
    "special": lambda X: special.erf(X) * special.ndtr(X) + special.expit(X) * special.logit(X),
    "cube root": lambda X: np.cbrt(X - 0.5),
    "asarray": lambda X: np.sin(np.asarray(X)) * 2,
    "array of rows": lambda X: np.sum(np.array([X[:, 0], np.cos(X[:, 1])]) * X.T, axis=0),
    "array with a type": lambda X: np.maximum(np.array(X, dtype=float), 0.5),
    "array of truths": lambda X: np.array([X[:, 0] > 0.5, X[:, 1] > 0.5]).sum(0),
    "complex": lambda X: (np.imag(2j * np.exp(3j * X) / (X - 1j)), abs(X + 1j)),
    "constant": lambda X: np.full((len(X), 1), 2.5),
    "own type": lambda X: X.astype(float) if isinstance(X, np.ndarray) else None,
    **{
        f.__name__: f
        for f in (
            *(edits_a_view, keeps_a_copy, fills_by_masks, fills_every_element, edits_a_scalar),
            *(fills_a_plain_array, adds_to_a_plain_array, edits_behind_asarray),
        )
    },
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_trace_alone_gives_the_right_values(name, monkeypatch):
    monkeypatch.setattr(numpy_tracing._Model, "_check_values", lambda *_: None)
    source = RIGHT[name]
    result = source(*np.hsplit(POINTS, 2)) if name == "columns" else source(POINTS.copy())
    parts = result if isinstance(result, list | tuple) else [result]
    expected = np.hstack([np.reshape(part, (len(POINTS), -1)) for part in parts])
    found = numpy_tracing.capture(source, 2, BOX)(POINTS)
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-13)
    assert np is sys.modules["numpy"]


def traced_once(source):
    space = Space()
    space.batch = 2
    X = Trace(space).array(POINTS[:2].copy(), symbolic.coordinates(space, 2))
    return wrap(space.node(symbolic.per_point(source(X)._symbols)))


def test_every_ufunc_is_right_or_refused():
    every = {f for f in vars(np).values() if isinstance(f, np.ufunc)}
    every |= {getattr(special, f) for f in "erfc exp2 expm1 log1p cbrt xlogy gamma".split()}
    kinds = [lambda z: z, lambda z: z > 0.5, lambda z: np.where(z > 0.5, 3, -2)]
    followed = 0
    for ufunc in (f for f in every if f.nin <= 2 and f.nout == 1 and f.signature is None):
        for kind in kinds if hasattr(np, ufunc.__name__) else kinds[:1]:

            def source(X, ufunc=ufunc, kind=kind):
                return ufunc(*(kind(X[:, i]) for i in range(ufunc.nin)))

            try:
                found = traced_once(source)(POINTS)[:, 0]
            except (TypeError, ValueError):
                continue
            with np.errstate(all="ignore"):
                expected = source(POINTS)
            defined, followed = np.isfinite(found), followed + 1
            rtol = 1e-3 if expected.dtype.itemsize < 8 else 1e-10
            np.testing.assert_allclose(
                found[defined], expected[defined], rtol, 1e-13, err_msg=str(ufunc)
            )
    assert followed > 150


def truncates(X):
    y = np.zeros_like(X, dtype=int)
    y[:] = 3 * X
    return y


def swallows_the_refusal(X):
    try:
        return X * float(np.sin(X)[0, 0])
    except ValueError:
        return X


def catches_a_floating_point_error(X):
    X = np.positive(X)
    try:
        with np.errstate(invalid="raise"):
            np.sqrt(X - 0.1001)
    except FloatingPointError:
        return -X
    return X


def other_mask(X):
    y = np.zeros_like(X)
    y[X > 0.5] = X[X < 0.5]
    return y


GENERATOR = np.random.default_rng(0)
REFUSED = [
    (lambda X: X - np.mean(X, axis=0), "batch"),
    (lambda X: np.roll(X, 1, axis=0), "batch"),
    (lambda X: np.sin(X) / len(X), "batch size"),
    (lambda X: np.sin(X) + np.random.rand() * 0, "random"),  # noqa: NPY002
    (lambda X: np.sin(X) + GENERATOR.random(), "random"),
    (lambda X: np.sin(X) + time.time() * 0, "clock"),
    (lambda X: X if np.all(np.sin(X) > -2) else -X, "freeze"),
    (lambda X: [math.sin(x) for x in np.ravel(X)], "freeze"),
    (lambda X: np.array(3 * X, dtype=int), "truncates"),
    (lambda X: 2 * np.vectorize(lambda x: max(x, 0.5))(X), "freeze"),
    (special.j0, "j0"),
    (np.floor, "floor"),
    (lambda X: np.emath.sqrt(X - 0.5), "sqrt"),
    (lambda X: np.sort(X, axis=1), "sort"),
    (lambda X: (3 * X).astype(int), "truncates"),
    (lambda X: (X > 0.5).astype(np.int8) * 100 * 2, "overflow"),
    (lambda X: np.sin(X)[X[:, 0] > 0], "mask"),
    (lambda X: np.sin(X)[X > 0].sum(), "mask"),
    (lambda X: np.sin(X, where=X > 0.5, out=None), "where"),
    (lambda X: np.sin(X) * np.ma.masked_array([1, 2], [0, 1]), "MaskedArray"),
    (lambda X: np.exp(1j * X), "complex"),
    (np.empty_like, "infinity"),
    (lambda X: np.sin(X) + (len(X) > 100), "gives"),
    (lambda X: np.add(X, 1, out=np.linspace(0, 1, X.size).reshape(X.shape)), r"y = y \+ z"),
    (lambda X: np.ascontiguousarray(X, dtype=float), "plain array"),
    (truncates, "truncates"),
    (swallows_the_refusal, "freeze"),
    (catches_a_floating_point_error, "errstate"),
    (other_mask, "mask"),
]


@pytest.mark.parametrize(("source", "cause"), REFUSED)
def test_refusals_name_their_cause(source, cause):
    with pytest.raises(aq.UnsupportedError, match=cause):
        numpy_tracing.capture(source, 2, BOX)


def test_a_library_that_wants_plain_numbers_is_refused():
    with pytest.raises(ValueError):
        aq.function(stats.norm.cdf, dim=1)


def test_state_is_put_back_and_a_warm_up_is_refused():
    calls, before = [0], GENERATOR.bit_generator.state

    def counts(X):
        calls[0] += 1
        return np.sin(X)

    def warms_up(X):
        nonlocal step
        step += 1
        return np.sin(X) * (1 if step < 1000 else 2)

    step = 0
    assert aq.function(counts, dim=1)([[0.5]]) == pytest.approx(math.sin(0.5))
    for source in (warms_up, lambda X: np.sin(X) + GENERATOR.random()):
        with pytest.raises(aq.UnsupportedError):
            aq.function(source, dim=1)
    assert (calls, step, GENERATOR.bit_generator.state) == ([0], 0, before)


def test_a_question_takes_numpy_and_still_prefers_torch():
    bound = aq.integral(lambda X: np.maximum(X[:, 0] - 0.5, 0) * np.cos(X[:, 1]), [(0, 1)] * 2)
    assert bound.lower <= math.sin(1) / 8 <= bound.upper <= bound.lower * 1.01
    assert aq.function(lambda X: np.tanh(X @ W)).dim == 2
    assert aq.function(lambda X: X.var(1), dim=2)([[0, 1]]) == torch.tensor([0.0, 1]).var().item()


def test_without_torch():
    script = (
        "import sys; sys.modules['torch'] = None; import adaquad as aq, numpy as np;"
        "print(aq.integral(lambda X: np.exp(X), [(0, 1)], rtol=1e-9).estimate)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert float(printed.stdout) == pytest.approx(math.e - 1, 1e-9)


@pytest.mark.parametrize("name", RULES)
def test_a_ufunc_on_functions(name):
    ufunc = getattr(np, name, None) or getattr(special, name)
    found = ufunc(*aq.coordinates(2)[: ufunc.nin])(POINTS)[:, 0]
    np.testing.assert_allclose(found, ufunc(*POINTS.T[: ufunc.nin]), rtol=1e-13)


def test_numpy_numbers_and_arrays_beside_a_function():
    (x,) = aq.coordinates("r")
    assert repr(np.sin(np.float64(2) * x)) == repr(aq.sin(2 * x))
    assert np.float64(1) != x
    for wrong in (lambda: np.ones(2) * x, lambda: np.floor(x), lambda: np.add.reduce(x)):
        with pytest.raises(TypeError):
            wrong()
