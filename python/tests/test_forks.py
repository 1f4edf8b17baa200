"""Results in forked children, which cannot enter the core. Each test has its own interpreter."""

import os

import pytest

from workflow_cases import python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows does not fork")

POOL = """
import multiprocessing, pickle, pytest
from adaquad import _released

def in_child(work, *arguments):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(work, arguments).get(60)

def facts(result):
    if isinstance(result, aq.ErrorBound):
        return repr(result), result._repr_html_(), result.sup, [*map(facts, result.parts.values())]
    return repr(result), result.estimate, str(result.witness), result.history.upper.tolist()

def heat(**options):
    data = {"time": Y, "diffusivity": 1 / aq.pi, "initial": X, "boundary": 0}
    return aq.heat_error(aq.tanh(X * Y), SQUARE, **data, **options)

def same(value):
    return value

def refine(result):
    return result.refine()

def ends(result):
    return (result.sup, result.l2) if hasattr(result, "sup") else (result.lower, result.upper)

results = [ask("supremum", rtol=0.1), ask("where"), heat(rtol=0.1), heat(max_seconds=0)]
"""


def test_a_fork_works_before_the_first_use_and_is_refused_after_it():
    python("""
def in_child(work):
    if not os.fork():
        try:
            os._exit(0 if work() else 1)
        except RuntimeError as error:
            os._exit(2 if "spawn" in str(error) else 3)
    return os.waitstatus_to_exitcode(os.wait()[1])

assert in_child(lambda: ask("norm").converged) == 0
bounds = [ask("norm")]
assert in_child(lambda: ask("norm")) == in_child(bounds[0].refine) == 2
assert in_child(lambda: repr(bounds.pop())) == 0
assert ask("norm").converged
""")


def test_results_go_to_a_forked_pool_and_come_back():
    python(f"""{POOL}
for result in results:
    assert in_child(facts, result) == facts(result)
    back = in_child(same, result)
    assert facts(back) == facts(result)
    assert ends(back.refine(rtol=1e-3)) == ends(result.refine(rtol=1e-3))
    with pytest.raises(RuntimeError, match="spawn"):
        in_child(refine, result)
for value in (aq.sin(X), DISK.where(X) - aq.Box(SQUARE), results[0] / 3):
    assert in_child(repr, value) == repr(in_child(same, value)) == repr(value)
""")


def test_inherited_results_come_back():
    python(f"""{POOL}
def inherited(k):
    return results[k]

for k, result in enumerate(results):
    back = in_child(inherited, k)
    assert facts(back) == facts(result)
    assert ends(back.refine(rtol=1e-3)) == ends(result.refine(rtol=1e-3))

def pickled():
    return pickle.dumps(results[0])

data, shown = in_child(pickled), facts(results.pop(0))
orphan = pickle.loads(data)
assert facts(orphan) == facts(pickle.loads(pickle.dumps(orphan))) == shown
with pytest.raises(RuntimeError, match="original is not here"):
    orphan.refine()
""")


def test_pickles_of_the_first_release_load_in_a_forked_pool():
    python(f"""{POOL}
class Released:
    def __init__(self, data):
        self.data = data

    def __reduce__(self):
        return _released.loads, (self.data,)

bound = Released((HERE / "data" / "format-1.bound").read_bytes())
assert in_child(facts, bound) == facts(pickle.loads(pickle.dumps(bound)))
old = Released((HERE / "data" / "format-1-heat.bound").read_bytes())
error = pickle.loads(pickle.dumps(old))
assert facts(in_child(same, old)) == facts(error)
with pytest.raises(RuntimeError, match="spawn"):
    in_child(ends, old)
""")
