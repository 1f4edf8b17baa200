"""The limits of docs/limits.md. Each case runs in a process with capped memory and CPU time."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

PRELUDE = """
import functools, math, resource, warnings
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
import numpy as np
import adaquad as aq
warnings.simplefilter("ignore", aq.NotConvergedWarning)
(x,) = aq.coordinates(1)

def cube(dim):
    return [(0, 1)] * dim

def net(*sizes):
    random, state = np.random.default_rng(0), {}
    for k, (inputs, outputs) in enumerate(zip(sizes, sizes[1:])):
        state[f"{2 * k}.weight"] = random.normal(size=(outputs, inputs)) / inputs
    return aq.function(state, activation="tanh")

def repeat(step, f, times):
    return functools.reduce(lambda g, _: step(g), range(times), f)

def doubled(f, times):
    return repeat(lambda g: aq.stack([g, g]), f, times)

def mixed(f):
    return functools.reduce(aq.Function.diff, aq.coordinates(f.dim), f)
"""


def run(code):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + code], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr[:2000]
    return done.stdout


REFUSED = {
    "dimension": ("aq.coordinates(4097)", "4096"),
    "order": ("aq.norm(x, cube(1), order=17)", "at most 16"),
    "chained order": ("aq.norm(aq.sin(x).diff(x, 9).diff(x, 8), cube(1))", "above 16"),
    "degree": ("aq.Taylor(21)", "at most 20"),
    "coefficients": ("aq.norm(net(9, 4, 1), cube(9), method=aq.Taylor(9))", "too large"),
    "multi-indices": ("aq.norm(net(100, 4, 1), cube(100), order=3)", "20000 derivatives"),
    "hessian": ("aq.enclose(net(201, 4, 1), cube(201), order=2)", "past the limit"),
    "mixed derivative": ("aq.norm(mixed(net(16, 4, 4, 1)), cube(16))", "written out"),
    "nested derivatives": (
        "aq.norm(repeat(lambda f: aq.sin(f).diff(x, 16), x, 9), cube(1))",
        "written out",
    ),
    "nested compositions": ("aq.norm(repeat(lambda f: f(f), aq.sin(x), 60), cube(1))", "written"),
    "idle compositions": (
        "aq.norm(repeat(lambda f: f(x), repeat(aq.sin, x, 20_000), 20_000), cube(1))",
        "written out",
    ),
    "operations": ("aq.norm(repeat(aq.sin, x, 200_001), cube(1))", "limit is 200000"),
    "width": ("aq.norm(doubled(x, 80), cube(1))", "past the limit"),
    "values": (
        "aq.norm(repeat(aq.sin, doubled(x + 1, 19), 99), cube(1))",
        "values at a point",
    ),
    "constants": (
        "aq.norm(x + repeat(aq.sin, doubled(aq.pi, 25), 99)[0], cube(1))",
        "written out",
    ),
    "evaluator": ("aq.norm(net(3, 40_000, 1), cube(3), method=aq.Taylor(20))", "too large"),
    "memory at hand": (
        "aq.norm(net(3, 9000, 1), cube(3), method=aq.Taylor(16))",
        "memory at hand",
    ),
    "faces": ("aq.norm(aq.pi, aq.Box(cube(4096)).boundary)", "boxes or faces"),
    "faces of a large net": (
        "aq.norm(net(200, 2000, 1), aq.Box(cube(200)).boundary)",
        "faces at once",
    ),
    "holes": ("aq.norm(aq.pi, aq.Box(cube(4096)) - [(0.25, 0.5)] * 4096)", "boxes or faces"),
    "cuts": ("repeat(lambda d: d.where(x), aq.Box(cube(1)), 201)", "200 cuts"),
    "spectral norm": ("aq.lipschitz(net(200, 4, 200), cube(200))", "spectral norm"),
    "samples": ("aq.norm(x, cube(1)).sample(1_000_001)", "1000000"),
    "points": ("aq.stack([x] * 1000)(np.zeros((100_001, 1)))", "too many"),
}


@pytest.mark.parametrize(("call", "cause"), REFUSED.values(), ids=REFUSED)
def test_past_a_limit_is_a_refusal(call, cause):
    assert cause in run(f"try:\n    {call}\nexcept ValueError as error:\n    print(error)")


# The call, what it must contain, and its status.
ANSWERED = {
    "largest dimension": ("aq.integral(aq.coordinates(4096)[-1], cube(4096))", 0.5, "converged"),
    "highest order": ("aq.integral((x**17).diff(x, 16), cube(1))", 177843714048000, "converged"),
    "deep graph": ("aq.integral(repeat(abs, x, 50_000), cube(1))", 0.5, "converged"),
    "most faces": ("aq.integral(1 + 0 * aq.pi, aq.Box(cube(256)).boundary)", 512, "converged"),
    "halving every axis": (
        "aq.integral(sum(aq.coordinates(28)), cube(28), method=aq.Intervals())",
        14,
        "box limit",
    ),
    "memory budget": (
        "aq.integral(x, cube(1), rtol=1e-12, method=aq.Intervals(0.99), max_seconds=600)",
        0.5,
        "box limit",
    ),
}


@pytest.mark.parametrize(("call", "truth", "status"), ANSWERED.values(), ids=ANSWERED)
def test_up_to_a_limit_is_a_valid_bound(call, truth, status):
    code = f"b = {call}\nprint({truth} in b, math.isfinite(b.upper), b.status)"
    assert run(code).strip() == f"True True {status}"


def test_the_corners_of_a_partition_in_many_coordinates_are_refused():
    code = """
x, y, *_ = aq.coordinates(4096)
line = [(0, 1)] * 2 + [0.5] * 4094
bound = aq.norm(aq.sin(200 * x * y), line, method=aq.Intervals(), max_boxes=100_000)
try:
    bound.partition
except aq.UnsupportedError as error:
    print(error)
print(bound.refine(max_boxes=100).status)
"""
    assert "corners of the partition would take" in (printed := run(code))
    assert printed.endswith("box limit\n")


def test_the_most_values_fit():
    code = "v = aq.stack([x] * 1000)(np.ones((100_000, 1)))\nprint(v.shape, v.min(), v.max())"
    assert run(code).strip() == "(100000, 1000) 1.0 1.0"


def test_threads_take_turns_with_the_memory():
    code = """
import concurrent.futures
f = net(3, 4000, 1)
ask = lambda _: aq.norm(f, cube(3), method=aq.Taylor(12), threads=1, max_steps=0)
with concurrent.futures.ThreadPoolExecutor(8) as pool:
    bounds = list(pool.map(ask, range(8)))
print({(b.lower, b.upper) for b in bounds} == {(ask(0).lower, ask(0).upper)}, bounds[0].boxes)
"""
    assert run(code).strip() == "True 1"


def test_kept_results_count_against_the_memory():
    code = """
kept, ask = [], lambda: aq.integral(x, cube(1), rtol=1e-12, method=aq.Intervals(0.99))
first = ask()
try:
    while len(kept) < 100:
        kept.append(first.refine(max_steps=0))
except aq.UnsupportedError as error:
    print(error)
del kept
print(0.5 in first.refine(max_steps=0))
"""
    assert "let go of earlier results" in (printed := run(code))
    assert printed.endswith("True\n")


def test_a_hessian_too_wide_for_hess_gets_the_natural_extension():
    code = """
f, point = net(1, 2000, 8, 8, 1), aq.Box([0.5])
(low, high), (lower, upper) = (
    aq.enclose(f, point, order=2, method=method) for method in (aq.Intervals(), aq.Taylor())
)
print((low <= upper).all() and (lower <= high).all() and (high - low < 1e-12).all())
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) < 300_000)
"""
    assert run(code).split() == ["True", "True"]
