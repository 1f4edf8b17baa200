"""Capture against PyTorch, on PyTorch's own samples of its operators: each agrees or is refused.

`make soak` runs them all. `operator_sweep.py WORD` runs those whose names hold the word.
"""

import collections
import contextlib
import random
import sys
import warnings
from unittest import mock

import numpy as np
import torch
from torch.utils._pytree import tree_leaves, tree_map_only

import adaquad as aq
from adaquad._convert import tracing

REAL = [torch.float64, torch.float32, torch.float16, torch.bfloat16]
WHOLE = [torch.bool, torch.uint8, torch.int8, torch.int16, torch.int32, torch.int64]
OTHERS = [torch.uint16, torch.uint32, torch.float8_e4m3fn, torch.float8_e5m2, torch.complex64]
TYPES = REAL + WHOLE + OTHERS
LARGEST = 400  # elements in a sample's tensor
FEWEST_AGREEING = 25_000


def operators():
    # The import freezes some of torch's global flags, unless it is told that they may change.
    with mock.patch("torch.backends.disable_global_flags"), torch.random.fork_rng([]):
        from torch.testing._internal.common_methods_invocations import op_db
    return [op for op in op_db if "empty" not in op.name and not op.name.startswith("jiterator")]


@contextlib.contextmanager
def one_trace_only():
    """Without the later calls and the replay, only the rules can make a result right."""
    nothing = dict.fromkeys(("_later_calls", "_check_values"), lambda *_: [])
    with (
        mock.patch.object(tracing, "TRACED_BATCHES", (1, 1)),
        mock.patch.multiple(tracing._Model, **nothing),
    ):
        yield


@contextlib.contextmanager
def doubles_by_default():
    before = torch.get_default_dtype()
    torch.set_default_dtype(torch.float64)
    try:
        yield
    finally:
        torch.set_default_dtype(before)


def call(op, form, out_type, arguments):
    first, args, kwargs = arguments
    if form == "in place":
        return op.inplace_variant(first, *args, **kwargs)
    if form == "out":
        kwargs = kwargs | {"out": torch.empty(0, dtype=out_type)}
    return op.op(first, *args, **kwargs)


def flat(result):
    return np.concatenate([leaf.detach().double().numpy().ravel() for leaf in tree_leaves(result)])


def verdict(op, sample, dtype, form, draw):
    """Whether one sample agrees, is refused, or is none that torch itself can run."""
    given = sample.input, sample.args, sample.kwargs
    tensors = [leaf for leaf in tree_leaves(given) if torch.is_tensor(leaf)]
    if not tensors or any(t.numel() > LARGEST or t.layout != torch.strided for t in tensors):
        return "skipped"
    out_type = draw.choice([dtype, dtype, *REAL, *WHOLE, torch.float8_e5m2])
    traced = draw.choice([[], tensors[:1], [t for t in tensors if t.dtype == dtype]])

    def run(convert):
        return call(op, form, out_type, tree_map_only(torch.Tensor, convert, given))

    def model(x):
        def varying(t):
            is_traced = any(t is other for other in traced)
            return torch.where(x[0, 0] > -9, t, t.clone()) if is_traced else t.clone()

        return [leaf.reshape(1, -1) for leaf in tree_leaves(run(varying))]

    try:
        result = run(torch.clone)
        expected = flat(result)
    except Exception:  # noqa: BLE001 (torch has no such form of the operator)
        return "skipped"
    try:
        found = aq.function(model, dim=1)([[0.5]])[0]
    except ValueError:
        return "refused"
    kinds = {t.dtype for t in tensors + tree_leaves(result)}
    if kinds.isdisjoint(REAL):
        references, tolerance = [expected], 0
    else:
        # The certified function does not round, so either precision may be the nearer one.
        eps = [torch.finfo(kind).eps for kind in kinds & set(REAL)]
        references, tolerance = [expected], max(1e-9, 8 * max(eps))
        with contextlib.suppress(Exception), doubles_by_default():
            out_type = torch.float64 if out_type in REAL else out_type
            references += [flat(run(lambda t: t.double() if t.dtype in REAL else t.clone()))]
        if all(leaf.dtype not in REAL for leaf in tree_leaves(result)):
            tolerance = 0
    assert found.shape == expected.shape, f"{found.size} values, not {expected.size}"
    defined = np.isfinite(found)  # elsewhere the bounds are infinite, which is not wrong
    slack = tolerance * max(1, np.abs(found[defined]).max(initial=0))
    close = [np.abs(found - reference) <= slack for reference in references]
    wrong = defined & ~np.any(close, axis=0)
    assert not wrong.any(), f"{found[wrong][:4]}, but torch gives {expected[wrong][:4]}"
    return "agreed" if np.array_equal(defined, np.isfinite(expected)) else "undefined"


def sweep(ops, types_each=None, samples_each=None):
    """The counts of the verdicts, and a line for each disagreement."""
    counts, faults = collections.Counter(), []
    with one_trace_only(), warnings.catch_warnings(), torch.random.fork_rng([]):
        warnings.simplefilter("ignore")
        for op in ops:
            draw = random.Random(op.full_name)
            types = [dtype for dtype in TYPES if dtype in op.supported_dtypes("cpu")]
            forms = ["plain", "in place" * bool(op.inplace_variant), "out" * op.supports_out]
            for dtype in some(types, types_each, draw):
                torch.manual_seed(0)
                # op.sample_inputs would inspect the whole stack for each sample.
                samples = list(op.sample_inputs_func(op, "cpu", dtype, False))
                for sample in some(samples, samples_each, draw):
                    for form in filter(None, forms):
                        try:
                            counts[verdict(op, sample, dtype, form, draw)] += 1
                        except Exception as error:  # noqa: BLE001 (all faults are listed)
                            what = f"{op.full_name}, {dtype}, {form}, {sample.summary()}"
                            faults.append(f"{type(error).__name__}: {error} in {what}")
    return counts, faults


def some(items, most, draw):
    return items if most is None or len(items) <= most else draw.sample(items, most)


def main(word=""):
    counts, faults = sweep([op for op in operators() if word in op.full_name])
    print(*faults, dict(counts), sep="\n")
    sys.exit(bool(faults) or (not word and counts["agreed"] < FEWEST_AGREEING))


if __name__ == "__main__":
    main(*sys.argv[1:])
