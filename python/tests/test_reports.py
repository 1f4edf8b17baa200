"""A Report: its budgets, its tables and its files."""

import concurrent.futures
import math
import pickle

import pytest

import adaquad as aq
from adaquad._results import _storage
from adaquad._runs import _work

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")

x, t = aq.coordinates("x", "t")
BOX = aq.Box([(0, 1), (0, 1)])
HEAT = aq.Problem(
    lambda v: v.diff(t) - v.diff(x, 2),
    BOX,
    [aq.Initial(t, aq.sin(aq.pi * x)), aq.Dirichlet(BOX.faces(x), 0)],
)
WAVY = aq.sin(30 * x) * aq.cos(20 * t) + x * t
MARKUP = "<b>a_1</b> & $50%$ \\input{x} [λ]\n"


def ends(report):
    return [(b.lower, b.upper) for row in report for b in (row.l2, row.sup)]


def meet(a, b):
    return all(max(p[0], q[0]) <= min(p[1], q[1]) for p, q in zip(ends(a), ends(b), strict=True))


@pytest.fixture(scope="module")
def report():
    return aq.residuals(WAVY, HEAT)


def test_rows(report):
    assert [row.name for row in report] == [
        "equation",
        "Initial at t = 0",
        "Dirichlet on x = 0; x = 1",
    ]
    assert report["equation"] is report[0] is report[-3]
    assert report.converged
    assert 1e-5 < max(upper / lower - 1 for lower, upper in ends(report)) <= 1e-3
    assert "for (x, t) in" in repr(report[0].l2)


@pytest.mark.parametrize("factor", [1, 1e-30, 1e30])
def test_a_row_that_is_zero_to_rounding_ends_at_once(factor):
    data = factor * (aq.sin(aq.pi * x) + x * aq.cos(t))
    conditions = [aq.Initial(t, data), aq.Dirichlet(BOX.faces(x), factor * x * aq.cos(t))]
    u = data + factor * t * x * (1 - x) * WAVY
    found = aq.residuals(u, aq.Problem(lambda v: v, BOX, conditions))
    for twin in (found, found.refine(rtol=1e-5), found.verify()):
        assert twin.converged
        assert all(b.upper < 1e-12 * factor for row in twin[1:] for b in (row.l2, row.sup))
        assert all(b.boxes < 300 for row in twin[1:] for b in (row.l2, row.sup))


def test_a_narrow_spike_is_not_taken_for_zero():
    spike = 1e-9 * aq.exp(-(((x - 0.3137) * 1e4) ** 2))
    start = aq.residuals(aq.sin(aq.pi * x) + spike, HEAT)[1]
    assert 1e-9 in start.sup
    assert start.sup.lower > 0.99e-9


@pytest.mark.parametrize(
    ("budget", "status"),
    [({"max_boxes": 200}, "box"), ({"max_steps": 6}, "step"), ({"max_seconds": 0}, "time")],
)
def test_budgets_are_those_of_the_whole_report(report, budget, status):
    found = aq.residuals(WAVY, HEAT, rtol=1e-10, **budget)
    assert found.status == f"{status} limit"
    assert meet(found, report)
    assert found.boxes <= budget.get("max_boxes", math.inf)
    steps = [len(b.history.boxes) - 1 for row in found for b in (row.l2, row.sup)]
    assert steps == [1] * 6 or status != "step"
    assert "refine" in repr(found)
    assert found.refine(rtol=1e-3).converged


def test_a_threshold_decides_each_bound():
    assert aq.residuals(WAVY, HEAT, threshold=1e9).status == "decided"


def test_an_unmet_tolerance_warns_once():
    with pytest.warns(aq.NotConvergedWarning, match="rounding limit") as caught:
        aq.residuals(aq.exp(x), aq.Problem(lambda v: v, BOX, []), rtol=1e-18)
    assert len(caught) == 1


def test_an_executor_and_a_bar(report, capsys):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        found = aq.residuals(WAVY, HEAT, executor=pool, progress=True)
    assert found.converged
    assert meet(found, report)
    assert f"{found.boxes:,} boxes" in capsys.readouterr().err


def test_ctrl_c_keeps_the_work(report, monkeypatch):
    advance = _work.Work.advance

    def interrupted(work, options, watch):
        bound = advance(work, options, watch)
        if bound.domain is BOX and options.max_steps is None:
            raise KeyboardInterrupt
        return bound

    with monkeypatch.context() as patch:
        patch.setattr(_work.Work, "advance", interrupted)
        with pytest.raises(KeyboardInterrupt):
            aq.residuals(WAVY, HEAT)
    kept = aq.last()
    assert kept.status == "interrupted"
    assert ends(kept)[1:] == ends(report)[1:]
    assert kept.refine().converged


def test_files_and_pickles(report, tmp_path):
    report.save(tmp_path / "heat.report")
    for twin in (aq.load(tmp_path / "heat.report"), pickle.loads(pickle.dumps(report))):
        assert (ends(twin), twin.to_latex()) == (ends(report), report.to_latex())
        assert "for (x, t) in" in repr(twin[1].sup)
        assert meet(twin.verify(), report)
        assert all(b / a - 1 <= 1e-6 for a, b in ends(twin.refine(rtol=1e-6)))


def test_a_file_whose_columns_are_other_norms(report, tmp_path):
    parts = {"equation: l2": report[0].sup, "equation: sup": report[0].l2}
    (tmp_path / "swapped").write_bytes(_storage.pack("report", _storage.Contents(parts)))
    with pytest.raises(ValueError, match="two norms"):
        aq.load(tmp_path / "swapped")


def test_names_reach_the_rows_and_stay_text():
    conditions = [aq.Initial(t, x.named("ramp")), *[aq.Periodic(x, name="ring")] * 2]
    found = aq.residuals(x, aq.Problem(lambda v: (v / 3).named(MARKUP), BOX, conditions))
    assert [row.name for row in found] == [MARKUP, "ramp (Initial at t = 0)", "ring", "ring (2)"]
    assert "<b>" not in found._repr_html_()
    assert "&lt;b&gt;a_1" in found._repr_html_()
    assert (
        r"\textless{}b\textgreater{}a\_1\textless{}/b\textgreater{} \& \$50\%\$"
        r" \textbackslash{}input\{x\} {[}\ensuremath{\lambda}{]} &"
    ) in found.to_latex()
    assert r"$[3.3 \times 10^{-1},\ 3.4 \times 10^{-1}]$ \\" in found.to_latex(2)
