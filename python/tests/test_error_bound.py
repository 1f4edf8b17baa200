"""An ErrorBound's budgets, refinement, interruption, storage and display."""

import concurrent.futures
import contextlib
import copy
import math
import pathlib
import pickle
import re
import signal
import time
from fractions import Fraction

import pytest

import adaquad as aq
from adaquad import _core
from adaquad._runs import _options, _progress

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")

NETWORK = pathlib.Path(__file__).parents[2] / "networks" / "wavefront.npz"
SQUARE = [(0, 1), (0, 1)]
X, Y = aq.coordinates(2)
EXACT = aq.tanh(X + Y - 1)


def pinn_error(**options):
    u = aq.function(NETWORK, activation="tanh")
    source = 4 * (1 - EXACT**2) * EXACT
    return aq.poisson_error(u, SQUARE, source=source, boundary=EXACT, **options)


def heat_error(diffusivity=1 / aq.pi):
    u, walls = aq.tanh(3 * X * Y), aq.tanh(3 * X * Y) * Y
    return aq.heat_error(u, SQUARE, time=Y, diffusivity=diffusivity, initial=X, boundary=walls)


@pytest.fixture(scope="module")
def tight():
    return pinn_error(rtol=1e-7)


def totals(error):
    return error.sup, error.l2


def is_within(error, tight, rtol):
    pairs = zip(totals(error), totals(tight), strict=True)
    return all(best * (1 - 1e-7) <= found <= best * (1 + rtol) for found, best in pairs)


def test_the_tolerance_applies_to_both_totals(tight):
    assert tight.sup < 3.3e-4
    for rtol in (1e-1, 1e-4):
        error = pinn_error(rtol=rtol)
        assert error.converged
        assert is_within(error, tight, rtol)
        assert error.boxes < tight.boxes


def test_budgets_count_all_parts_and_refine_goes_on(tight):
    by_boxes, by_steps, by_time = (
        pinn_error(rtol=1e-7, **budget)
        for budget in ({"max_boxes": 60}, {"max_steps": 3}, {"max_seconds": 0})
    )
    assert by_boxes.status == "box limit"
    assert 50 < by_boxes.boxes <= 60
    assert by_steps.status == "step limit"
    assert sum(len(part.history.boxes) - 1 for part in by_steps.parts.values()) == 3
    assert by_time.status == "time limit"
    for error in (by_boxes, by_steps, by_time):
        assert not error.converged
        assert not error.parts["residual_sup"].converged
        assert is_within(error, tight, math.inf)
        assert "refine(" in repr(error)
        refined = error.refine()
        assert refined.converged
        assert is_within(refined, tight, 1e-7)
    assert tight.refine().boxes == tight.boxes


@pytest.mark.parametrize("slow", ["open", "advance", "restart"])
def test_no_part_is_begun_once_the_time_is_spent(monkeypatch, tight, slow):
    """The clock is a false one, on which one kind of operation takes an hour."""
    call, operations = _core.call, []

    def noting(operation, request=None, *arguments, **keywords):
        if operation in ("open", "restart") or (
            operation == "advance" and request["options"]["max_seconds"]
        ):
            operations.append(operation)
        return call(operation, request, *arguments, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(_core, "call", noting)
        patch.setattr(time, "perf_counter", lambda: 3600.0 * operations.count(slow))
        error = (tight.verify if slow == "restart" else pinn_error)(max_seconds=5000)
    assert operations.count(slow) == 2
    assert operations[-1] == slow
    assert (error.status, error.seconds) == ("time limit", 7200)
    assert "interrupted" not in {part.status for part in error.parts.values()}
    assert is_within(error.refine(rtol=1e-4), tight, 1e-4)


def test_the_default_budget_warns(monkeypatch):
    monkeypatch.setattr(_options, "DEFAULT_SECONDS", 0.0)
    with pytest.warns(aq.NotConvergedWarning, match="time limit") as caught:
        pinn_error()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("threshold", [1e-3, 3.3e-4, 2e-4, 1e-5])
def test_a_threshold_decides_both_totals(tight, threshold):
    error = pinn_error(threshold=threshold, rtol=1e-7)
    assert error.status == "decided"
    assert [x < threshold for x in totals(error)] == [x < threshold for x in totals(tight)]
    assert error.boxes < tight.boxes / 2


def test_threads_and_executors(tight):
    assert totals(pinn_error(threads=1)) == totals(pinn_error(threads=3))

    class Counting(concurrent.futures.ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments, **keywords):
            self.tasks += 1
            return super().submit(*arguments, **keywords)

    with Counting(2) as pool:
        error = pinn_error(executor=pool)
    assert pool.tasks
    assert error.converged
    assert is_within(error, tight, 1e-4)


@pytest.fixture
def watch_with(monkeypatch):
    """Replaces the progress bar by a function, and gives the list of the bars opened."""

    def install(watch):
        opened = []

        def bar(options):
            opened.append(options)
            return contextlib.nullcontext(watch)

        monkeypatch.setattr(_progress, "bar", bar)
        return opened

    return install


def test_one_bar_follows_the_lagging_total(watch_with):
    records = []
    opened = watch_with(records.append)
    error = pinn_error()
    assert len(opened) == 1
    agreement = [lower / upper for lower, upper, *_ in records]
    assert agreement == sorted(agreement)
    assert agreement[0] < 1 - 1e-4 < agreement[-1]
    assert records[-1][1] in totals(error)
    assert records[-1][2] == error.boxes


def test_an_interrupt_keeps_the_work_of_all_parts(watch_with, tight):
    watch_with(lambda record: record[2] > 60 and signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        pinn_error(rtol=1e-7)
    watch_with(None)
    error = aq.last()
    assert isinstance(error, aq.ErrorBound)
    assert error.status == "interrupted"
    assert error.boxes > 60
    assert is_within(error, tight, 1)
    assert is_within(error.refine(), tight, 1e-7)


def test_a_broken_executor_costs_no_work(tight):
    pool = concurrent.futures.ThreadPoolExecutor(1)
    pool.shutdown()
    start = pinn_error(max_boxes=60)
    with pytest.raises(RuntimeError, match="shutdown"):
        start.refine(executor=pool)
    assert totals(aq.last()) == totals(start)
    assert is_within(aq.last().refine(), tight, 1e-4)


@pytest.mark.parametrize("make", [pinn_error, heat_error, lambda: pinn_error(max_seconds=0)])
def test_saving_pickling_and_copying(make, tmp_path):
    error = make()
    error.save(tmp_path / "error.aq")
    twins = [aq.load(tmp_path / "error.aq"), pickle.loads(pickle.dumps(error))]
    finer = totals(error.refine(rtol=1e-6))
    for twin in [*twins, copy.copy(error), copy.deepcopy(error)]:
        assert repr(twin) == repr(error)
        assert totals(twin) == totals(error)
    assert totals(twins[0].refine(rtol=1e-6)) == finer
    again = twins[0].verify()
    assert again.converged == error.converged
    if error.converged:
        assert totals(again) == pytest.approx(totals(error), rel=1e-4)


def test_verify_catches_an_altered_part():
    error = heat_error()
    part = error.parts["residual_sup"]
    part._lower, part._upper = 0.0, part.lower / 2
    with pytest.raises(ValueError, match="residual_sup.* is wrong"):
        error.verify()


def test_the_display_rounds_up_and_marks_the_dominant_terms(tight):
    assert tight.dominant == {"sup": "residual_sup", "l2": "boundary_l2"}
    shown = re.match(r"sup <= (\S+), l2 <= (\S+) ", repr(tight)).groups()
    for text, total in zip(shown, totals(tight), strict=True):
        assert total <= Fraction(text) <= 1.001 * total
    for rows in (repr(tight).splitlines(), tight._repr_html_().split("<tr")):
        marked = [re.search(r"\w+_(sup|l2)", row)[0] for row in rows if "dominates" in row]
        assert marked == ["residual_sup", "boundary_l2"]


def test_it_is_no_number_and_does_not_change(tight):
    with pytest.raises(TypeError, match=r"\.sup or \.l2"):
        float(tight)
    with pytest.raises(TypeError, match="poisson_error"):
        aq.ErrorBound()
    tight.parts.clear()
    assert all(isinstance(part, aq.Bound) for part in tight.parts.values())
    assert len(tight.parts) == 4
