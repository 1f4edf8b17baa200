"""`torch.func`'s derivatives as true ones.

Torch builds them all from three functions. While a model is traced, these are replaced, for the
tracing thread alone, by ones that run the user's function on a copy of its argument and put the
derivative on the tape. vmap stays torch's own, and so does everything in the replay. A transform
that gets past the replacements is refused by the observer.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import torch
from torch._functorch import eager_transforms
from torch.autograd import forward_ad
from torch.utils import _pytree as pytree

from ..callables.frames import origin
from .products import Products, Traced
from .recorder import Recorder

Positions = int | tuple[int, ...] | None


class _Run(NamedTuple):
    """One call of the function that is differentiated."""

    products: Products
    variables: list[Traced]
    variable_tree: pytree.TreeSpec
    outputs: list[Traced]
    output_tree: pytree.TreeSpec
    value: Any
    aux: tuple[Any, ...]  # empty unless the function has one
    keeps_graph: bool


class Transforms:
    """The replacements, with the parameters of torch's own."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._thread = recorder, threading.get_ident()

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        """Use them within this context."""
        replacements: dict[str, Callable[..., Any]] = {
            "grad_and_value_impl": self._grad_and_value,
            "_vjp_with_argnums": self._vjp,
            "_jvp_with_argnums": self._jvp,
        }
        with contextlib.ExitStack() as undo:
            for name in replacements.keys() & vars(eager_transforms).keys():
                original = getattr(eager_transforms, name)
                undo.callback(setattr, eager_transforms, name, original)
                setattr(eager_transforms, name, partial(self._either, original, replacements[name]))
            yield

    def _either(self, original: Any, replacement: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Other threads, and a custom backward, get torch's own."""
        is_traced = threading.get_ident() == self._thread and not self._recorder.paused
        return (replacement if is_traced else original)(*args, **kwargs)

    def _grad_and_value(
        self, func: Any, argnums: Positions, has_aux: bool, args: Any, kwargs: Any
    ) -> Any:
        run = self._run("torch.func.grad", partial(func, **kwargs), args, argnums, has_aux)
        if not isinstance(run.value, torch.Tensor) or run.value.ndim:
            raise RuntimeError("torch.func.grad needs a function that returns a scalar tensor")
        slopes = self._pull_back(run, torch.ones((), dtype=run.value.dtype))
        return slopes, (run.value, *run.aux) if has_aux else run.value

    def _vjp(
        self, func: Any, *primals: Any, argnums: Positions = None, has_aux: bool = False
    ) -> Any:
        run = self._run("torch.func.vjp or jacrev", func, primals, argnums, has_aux)
        return run.value, partial(self._pull_back, run), *run.aux

    def _pull_back(
        self, run: _Run, cotangents: Any, retain_graph: bool = True, create_graph: Any = None
    ) -> Any:
        def work() -> Any:
            weights = list(map(run.products.taken, _leaves(cotangents, run.output_tree)))
            with torch.set_grad_enabled(graph):
                slopes = [run.products.pulled_back(run.outputs, weights, x) for x in run.variables]
            return pytree.tree_unflatten(slopes, run.variable_tree)

        graph = run.keeps_graph and torch.is_grad_enabled() and create_graph in (None, True)
        return self._recorder.unobserved(work)

    def _jvp(
        self,
        func: Any,
        primals: Any,
        tangents: Any,
        argnums: Positions,
        *,
        strict: bool = False,  # the replay raises torch's own error
        has_aux: bool,
    ) -> Any:
        def work() -> Any:
            vectors = list(map(run.products.taken, leaves))
            slopes = [run.products.pushed_forward(y, run.variables, vectors) for y in run.outputs]
            return pytree.tree_unflatten(slopes, run.output_tree)

        if not isinstance(primals, tuple):
            raise RuntimeError("torch.func.jvp takes a tuple of primals")
        leaves = _leaves(tangents, pytree.tree_structure(_chosen(primals, argnums, True)))
        run = self._run("torch.func.jvp or jacfwd", func, primals, argnums, has_aux, leaves)
        return run.value, self._recorder.unobserved(work), *run.aux

    def _run(
        self, name: str, func: Any, args: Any, argnums: Positions, has_aux: bool, kept: Any = ()
    ) -> _Run:
        unobserved, products = self._recorder.unobserved, Products(self._recorder, origin(name))
        leaves, variable_tree = pytree.tree_flatten(_chosen(args, argnums, False))
        variables = unobserved(lambda: [products.variable(leaf) for leaf in leaves])
        unobserved(lambda: products.keep(*kept))
        copies = pytree.tree_unflatten([x.tensor for x in variables], variable_tree)
        with torch.enable_grad(), forward_ad._set_fwd_grad_enabled(True):
            result = func(*_with(args, argnums, copies))
        unobserved(products.check_unedited)
        if has_aux and not (isinstance(result, tuple) and len(result) == 2):
            raise RuntimeError(f"with has_aux, {name} needs a function that returns a pair")
        leaves, output_tree = pytree.tree_flatten(result[0] if has_aux else result)
        outputs = unobserved(lambda: [products.taken(y, differentiable=True) for y in leaves])
        if not (keeps_graph := torch.is_grad_enabled()):
            result = pytree.tree_map_only(torch.Tensor, torch.Tensor.detach, result)
        value, *aux = result if has_aux else [result]
        return _Run(
            products, variables, variable_tree, outputs, output_tree, value, (*aux,), keeps_graph
        )


def _chosen(args: tuple[Any, ...], argnums: Positions, as_tuple: bool) -> Any:
    """The arguments to differentiate along."""
    return args if argnums is None else eager_transforms._slice_argnums(args, argnums, as_tuple)


def _with(args: tuple[Any, ...], argnums: Positions, chosen: Any) -> list[Any]:
    """The arguments, with the chosen ones replaced."""
    if argnums is None:
        return list(chosen)
    changed = list(args)
    pairs = [(argnums, chosen)] if isinstance(argnums, int) else zip(argnums, chosen, strict=True)
    for position, value in pairs:
        changed[position] = value
    return changed


def _leaves(vectors: Any, expected: pytree.TreeSpec) -> list[Any]:
    leaves, tree = pytree.tree_flatten(vectors)
    if tree != expected:
        raise RuntimeError("tangents must be nested like the primals, and cotangents like outputs")
    return leaves
