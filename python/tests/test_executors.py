"""Runs spread over threads, processes and a Dask cluster on loopback."""

import concurrent.futures
import multiprocessing
import os
import threading

import psutil
import pytest

import adaquad as aq
from adaquad._runs import _progress, _remote
from workflow_cases import KNOWN, SQUARE, WAVES_NORM, X, ask, endless, holds, python, waves

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")


class Recording(concurrent.futures.ThreadPoolExecutor):
    """Threads that note each task's source. `fate(number)` may give a future in a task's place."""

    def __init__(self, workers=3, fate=lambda _: None):
        super().__init__(workers)
        self.sources, self.fate = [], fate

    def submit(self, work, name, source, request):
        self.sources.append(source)
        return self.fate(len(self.sources)) or super().submit(work, name, source, request)


@pytest.mark.parametrize("name", KNOWN)
def test_every_question_converges_on_a_partition_that_tiles(name):
    options = {} if name in ("paper", "cut", "where") else {"rtol": 1e-10}
    with Recording(2) as pool:
        bound = ask(name, executor=pool, **options)
    assert bound.converged
    assert holds(bound, name)
    assert holds(bound.verify(), name)
    assert pool.sources or len(bound.partition.error) <= 64
    assert bound.boxes < 2 * ask(name, **options).boxes + 1000


def test_the_papers_steps_are_the_same_as_on_one_machine():
    with Recording() as pool:
        spread, local = endless(executor=pool, max_steps=12), endless(max_steps=12)
    assert spread.status == "step limit"
    assert list(spread.history.boxes) == list(local.history.boxes)
    assert spread.upper == pytest.approx(local.upper, rel=1e-12)


@pytest.mark.parametrize("method", [aq.Taylor(2), aq.Intervals(refinement="holder")])
def test_budgets_hold(method):
    with Recording() as pool:
        options = {"method": method, "rtol": 1e-12, "executor": pool}
        boxes = aq.norm(waves(9), SQUARE, max_boxes=3000, **options)
        more = boxes.refine(max_boxes=777, executor=pool)
        steps = more.refine(max_steps=2, executor=pool)
        timed = aq.norm(waves(9), SQUARE, max_seconds=0.3, **options)
        decided = aq.norm(waves(3), SQUARE, threshold=0.52, **options)
    assert boxes.status == more.status == "box limit"
    assert 2900 < boxes.boxes <= 3000
    assert 700 < more.boxes - boxes.boxes <= 777
    assert (steps.status, len(steps.history.boxes) - len(more.history.boxes)) == ("step limit", 2)
    assert (timed.status, decided.status) == ("time limit", "decided")
    assert all(WAVES_NORM in bound for bound in (boxes, more, steps, timed, decided))


def test_the_rounding_limit_is_found():
    with Recording() as pool, pytest.warns(aq.NotConvergedWarning):
        bound = ask("norm", rtol=0, executor=pool)
    assert bound.status == "rounding limit"
    assert bound.upper - bound.lower < 1e-12


def test_the_function_goes_out_once_and_again_to_a_worker_that_lost_it():
    with Recording(1, lambda number: _remote._opened.clear() if number == 5 else None) as pool:
        endless(executor=pool, max_steps=12)
    assert len(pool.sources) > 8
    assert [k for k, source in enumerate(pool.sources) if source] == [0, 5]


def test_a_task_that_never_returns_is_dealt_again(monkeypatch):
    monkeypatch.setattr(_remote, "_PATIENCE", 0.3)
    lost = concurrent.futures.Future()
    with Recording(2, lambda number: lost if number == 2 else None) as pool:
        bound = aq.norm(waves(20), SQUARE, rtol=1e-8, executor=pool)
    assert lost.cancelled()
    assert bound.converged
    assert WAVES_NORM in bound


def test_an_executor_that_does_nothing_meets_the_time_limit():
    with Recording(2, lambda _: concurrent.futures.Future()) as pool:
        bound = endless(executor=pool, max_seconds=0.2)
    assert (bound.status, WAVES_NORM in bound) == ("time limit", True)


@pytest.mark.parametrize("stuck", ["submit", "result", "cancel", "nthreads"])
def test_no_call_on_an_executor_holds_up_the_time_limit(stuck):
    freed, calls = threading.Event(), []

    def hang(*_, **__):
        calls.append(freed.wait(60))

    def future(_):
        made = concurrent.futures.Future()
        if stuck == "result":
            made.set_result(b"")
        setattr(made, stuck, hang)
        return made

    with Recording(2, future) as pool:
        if stuck == "nthreads":
            pool.scheduler, pool.asynchronous = None, False
        setattr(pool, stuck, hang)
        bound = endless(executor=pool, max_seconds=0.2)
        assert not calls  # none has returned
        freed.set()
    assert (bound.status, WAVES_NORM in bound) == ("time limit", True)


def test_a_broken_executor_raises_and_the_work_is_kept():
    broken = concurrent.futures.Future()
    broken.set_exception(concurrent.futures.BrokenExecutor("a worker died"))
    with Recording(2, lambda number: broken if number == 12 else None) as pool:
        with pytest.raises(concurrent.futures.BrokenExecutor):
            endless(executor=pool)
        assert (aq.last().status, WAVES_NORM in aq.last()) == ("interrupted", True)
        assert aq.last().boxes > 100


def test_a_workers_refusal_reaches_the_caller():
    undefined_on_a_strip = aq.sqrt(abs(X - 0.3) - 1e-7)
    with Recording(2) as pool, pytest.raises(ValueError, match="undefined"):
        aq.norm(waves(9) + undefined_on_a_strip, SQUARE, executor=pool, max_seconds=20)


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(RuntimeError, match="install 0.0 there too"):
        _remote.solve("unknown", {"adaquad": "0.0"}, {})


def test_spawned_processes_work():
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        bound = ask("huge", rtol=1e-9, executor=pool)
    assert bound.converged
    assert holds(bound, "huge")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows does not fork")
def test_forked_processes_say_why_they_do_not_work():
    python("""
import concurrent.futures, multiprocessing, pytest
with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    with pytest.raises(RuntimeError, match="spawn"):
        endless(executor=pool)
""")


def test_a_dask_worker_is_killed_in_the_middle_of_a_run(monkeypatch):
    from distributed import Client

    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with Client(n_workers=2, threads_per_worker=1, **settings) as client:
        processes, killed = client.run(os.getpid), []

        def kill_a_busy_worker(_, record):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy and not killed and record[2] > 1000:
                killed.append(record[2])
                psutil.Process(processes[busy[0]]).kill()

        monkeypatch.setattr(_progress._Meter, "update", kill_a_busy_worker)
        options = {"method": aq.Taylor(3), "rtol": 1e-4, "progress": True}
        bound = aq.norm(waves(9), SQUARE, executor=client, **options)
    assert killed[0] < bound.boxes
    assert bound.converged
    assert WAVES_NORM in bound
    assert WAVES_NORM in bound.verify()


def test_a_finished_dask_result_that_is_lost_does_not_hold_up_the_time_limit(monkeypatch):
    from distributed import Client, Future, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    settings["threads_per_worker"] = 1  # so that there is one task, and one result to lose
    fetch, lost = Future.result, []

    def lose_the_worker_and_fetch(future, *timeout):
        lost.append(future.status)
        cluster.sync(cluster.workers[0].close)
        return fetch(future, *timeout)

    monkeypatch.setattr(Future, "result", lose_the_worker_and_fetch)
    with (
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **settings) as cluster,
        Client(cluster) as client,
    ):
        bound = endless(executor=client, max_seconds=2)
    assert lost == ["finished"]
    assert (bound.status, WAVES_NORM in bound) == ("time limit", True)
