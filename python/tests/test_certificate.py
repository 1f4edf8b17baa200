"""What a Certificate can do: budgets, files, pickles, executors, text and pictures."""

import concurrent.futures
import math
import pathlib
import pickle

import numpy as np
import pytest

import adaquad as aq
from adaquad import _guess
from manufactured import assert_sound, assert_tight, on_square, x

NETWORKS = pathlib.Path(__file__).parents[2] / "networks"
CASE = on_square("fisher", "robin", 3)


def contents(found):
    ends = [(total.lower, total.upper) for total in (found.sup, found.l2, found.relative_l2)]
    return ends, found.claim, found.status, found.witness.tolist()


@pytest.fixture(scope="module")
def found():
    return aq.certify(CASE.u, CASE.problem)


@pytest.mark.parametrize(
    ("budget", "status"),
    [
        ({"max_seconds": 0}, "time limit"),
        ({"max_boxes": 20}, "box limit"),
        ({"max_steps": 2}, "step limit"),
    ],
)
def test_any_budget_gives_true_bounds_that_refine(budget, status):
    early = aq.certify(CASE.u, CASE.problem, **budget)
    assert early.status == status
    assert_sound(early, CASE)
    assert_tight(early.refine())


@pytest.mark.parametrize("factor", [0.3, 3])
def test_a_threshold_ends_the_run_once_it_is_decided(found, factor):
    decided = aq.certify(CASE.u, CASE.problem, rtol=1e-6, threshold=factor * found.sup.upper)
    assert decided.status == "decided"
    assert factor * found.sup.upper not in decided.sup
    assert_sound(decided, CASE)


def test_refine_meets_a_smaller_tolerance(found):
    finer = found.refine(rtol=0.004)
    assert_sound(finer, CASE)
    assert_tight(finer, 0.004)
    assert finer.seconds > found.seconds


@pytest.mark.filterwarnings("ignore:The network itself occurs")
def test_an_exact_solution_needs_atol():
    exact = aq.certify(CASE.solution, CASE.problem, atol=1e-3)
    assert exact.converged
    assert exact.sup.lower == 0
    assert exact.sup.upper <= 1e-3


def test_a_file_is_verified_without_the_solver(found, tmp_path, monkeypatch):
    found.save(tmp_path / "fisher.aq")
    monkeypatch.delattr(_guess, "Guesser")
    loaded = aq.load(tmp_path / "fisher.aq")
    assert contents(loaded) == contents(found)
    again = loaded.verify()
    assert_sound(again, CASE)
    assert_tight(again)


def test_the_sample_file_opens():
    sample = aq.load(pathlib.Path(__file__).parent / "data" / "format-2-certificate.bound")
    for certificate in sample, sample.verify(), sample.refine(rtol=0.01):
        assert certificate.for_all
        assert 1 in certificate.sup
        assert math.sqrt(8 / 15) in certificate.l2
        assert_tight(certificate)


@pytest.mark.parametrize(
    "theorem", ["ode", "wave", "reaction", "dispersive", "helmholtz", "elasticity", "plate"]
)
def test_the_sample_of_each_other_theorem_opens(theorem):
    """In each, the network is zero and the solution has the length one, on a unit box."""
    sample = aq.load(pathlib.Path(__file__).parent / "data" / f"format-2-{theorem}.bound")
    assert sample._statement.theorem == theorem
    for certificate in sample, sample.verify():
        assert certificate.for_all
        assert 0.95 < certificate.l2.lower <= 1 <= certificate.l2.upper < 1.05


def test_it_is_pickled(found):
    assert contents(pickle.loads(pickle.dumps(found))) == contents(found)


def test_an_executor_does_the_checks():
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        spread = aq.certify(CASE.u, CASE.problem, executor=pool)
    assert_sound(spread, CASE)
    assert_tight(spread)


@pytest.mark.parametrize("guesses", [0, 1])
def test_an_interrupt_keeps_the_best_so_far(monkeypatch, guesses):
    barriers, calls = _guess.Guesser.barriers, []

    def interrupted(self, rtol, *rest):
        calls.append(rtol)
        if len(calls) > guesses:
            raise KeyboardInterrupt
        return barriers(self, 0.5, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(_guess.Guesser, "barriers", interrupted)
        with pytest.raises(KeyboardInterrupt):
            aq.certify(CASE.u, CASE.problem, rtol=1e-4)
    kept = aq.last()
    assert kept.status == "interrupted"
    assert kept.for_all == bool(guesses)
    assert_sound(kept, CASE)


def test_the_solution_is_unknown_outside_the_domain(found):
    lower, upper = found.solution_at([[1, 1], [1.001, 0.5]])
    assert np.isfinite([lower[0], upper[0]]).all()
    assert (lower[1], upper[1]) == (-np.inf, np.inf)
    with pytest.raises(ValueError, match=r"shape \(n, 2\)"):
        found.solution_at([0.5, 0.5])


def test_it_shows_itself(found):
    assert f"{found.sup:.3e}" in repr(found)
    assert f"{found.sup:.3e}" in found._repr_html_()
    assert found.to_latex().count(r"\\") == 4
    titles = [ax.get_title() for ax in found.plot().axes]
    assert {"network", "true solution", "error: network − solution"} <= set(titles)


def test_the_map_of_a_system_shows_its_worst_output():
    sample = aq.load(pathlib.Path(__file__).parent / "data" / "format-2-reaction.bound")
    assert "true solution, output 0" in [ax.get_title() for ax in sample.plot().axes]


def test_names_stay_text():
    (t,) = aq.coordinates("<b>t</b>")
    ends = aq.Dirichlet(aq.Box([(0, 1)]).boundary, 0)
    found = aq.certify(t, aq.Problem(lambda v: v.diff(t, 2), [(0, 1)], [ends]))
    assert "&lt;b&gt;t" in found._repr_html_()
    assert "<b>t" not in found._repr_html_()


def test_the_network_in_the_data_is_pointed_out():
    u = aq.function(NETWORKS / "wavefront.npz", activation="tanh")
    square, y = aq.Box([(0, 1), (0, 1)]), aq.coordinates(2)[1]
    walls = [aq.Dirichlet(square.boundary, 0)]
    with pytest.warns(UserWarning, match="network itself occurs in the equation"):
        found = aq.certify(u, aq.Problem(lambda v: aq.laplacian(v, x, y) - u**3, square, walls))
    assert "counts there as a given function" in found.claim
