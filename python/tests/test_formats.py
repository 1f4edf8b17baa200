"""Files of each format open and mean the same, and those whose parts do not fit are refused."""

import math
import pickle

import pytest

import adaquad as aq
from adaquad._core import _message
from adaquad._results import _storage
from adaquad._runs import _methods
from workflow_cases import HERE, SQUARE, X, Y, sealed

# In the samples u = x (1 - x) + c, on the unit square, and all data but the source are x (1 - x).
# Poisson: c = 1/4, and the source is 3. Heat: c = t, the diffusivity is 2, and the source is 1.
LAMBDA = 2 * math.pi**2  # the lowest eigenvalue in both
DECAY = -math.expm1(-LAMBDA) / LAMBDA
TOTALS = {
    "poisson": (1 / 8 + 1 / 4, 1 / LAMBDA + 1 / 4),
    "heat": (4 / 16 + 1, 4 * DECAY + math.sqrt(1 / 3)),
}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", TOTALS)
def test_an_error_bound_of_each_format_is_read(name, version, tmp_path):
    error = aq.load(HERE / "data" / f"format-{version}-{name}.bound")
    assert "space: s" in repr(error)
    error.save(tmp_path / "again")
    twins = aq.load(tmp_path / "again"), pickle.loads(pickle.dumps(error))
    assert [repr(twin) for twin in twins] == [repr(error)] * 2
    for result in (error, error.verify(), error.refine(rtol=1e-6)):
        assert result.converged
        for found, total in zip((result.sup, result.l2), TOTALS[name], strict=True):
            assert total * (1 - 1e-15) <= found <= total * (1 + 1e-4)


def heat_error(diffusivity=1 / aq.pi, u=None, **data):
    data = {"initial": X, "boundary": Y, "rtol": 0.1, **data}
    u = aq.tanh(3 * X * Y) if u is None else u
    return aq.heat_error(u, SQUARE, time=Y, diffusivity=diffusivity, **data)


def format_1(parts, extra=None):
    """The file that version 0.1.0 writes for an error bound with these parts."""
    entries = [
        {
            "run": _message.encode(
                {**_message.decode(part._holder.save()), "question": part._question.encode()}
            ),
            "tolerance": part._options.tolerance,
            "method": _methods.to_record(part._options.method),
            "seconds": part.seconds,
        }
        for part in parts.values()
    ]
    usual = {"parts": list(parts), "status": "converged", "rtol": 0.1, "atol": 0.0}
    body = {"kind": "error", "bounds": entries, "extra": {**usual, **(extra or {})}}
    return sealed(_message.encode(body), 1)


def test_parts_of_different_problems_make_no_error_bound():
    parts = heat_error().parts
    assert _storage.unpack(format_1(parts)).sup == heat_error().sup
    wall, poisson = parts["boundary_sup"], aq.poisson_error(X, SQUARE, source=1, boundary=0)
    for wrong in [
        {"residual_l2": heat_error(diffusivity=2).parts["residual_l2"]},
        {"residual_sup": parts["residual_l2"]},
        {"residual_sup": poisson.parts["residual_sup"]},
        {"boundary_sup": poisson.parts["boundary_sup"]},
        {"boundary_sup": aq.norm(wall.function, [0, (0, 1)], p=math.inf, atol=1)},
        {"initial_sup": aq.norm(X, SQUARE)},
        {"one_more": wall},
    ]:
        with pytest.raises(ValueError, match="not those of one error estimate"):
            _storage.unpack(format_1({**parts, **wrong}))
    for malformed in ({"rtol": None}, {"parts": []}, {"rtol": "tight"}, {"atol": -1}):
        with pytest.raises(ValueError, match="malformed"):
            _storage.unpack(format_1(parts, malformed))


@pytest.mark.parametrize("name", ["source", "boundary", "initial", "diffusivity"])
def test_data_that_hold_the_network_are_still_known_in_format_1(name):
    u = aq.tanh(X * Y)
    with pytest.warns(UserWarning, match=f"occurs in {name},"):
        error = heat_error(u=u, **{name: 1 + u(0.5, 0.5) ** 2})
    assert f"occurs in {name}," in repr(_storage.unpack(format_1(error.parts)))


def changed(change):
    """The sample for the heat equation, after `change(body, problem)`."""
    data = (HERE / "data" / "format-2-heat.bound").read_bytes()
    body = _message.decode(data[_storage.PREFIX_SIZE :])
    problem = _message.decode(body["proof"]["problem"])
    change(body, problem)
    if body["proof"]:
        body["proof"]["problem"] = _message.encode(problem)
    return _storage.unpack(sealed(_message.encode(body), 2))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda body, _: body["parts"].pop(), "not the obligations"),
        (lambda body, _: body["parts"].reverse(), "not the obligations"),
        (lambda body, _: body.update(proof=None), "do not fit the kind"),
        (lambda body, _: body.update(kind="poem"), "upgrade adaquad"),
        (lambda body, _: body["parts"][0].update(question=b"own"), "question or a problem"),
        (lambda _, problem: problem.update(theorem="unheard of"), "upgrade adaquad"),
        (lambda _, problem: problem.update(theorem="poisson"), "not the obligations"),
        (lambda _, problem: problem["given"].pop("source"), "is missing"),
        (lambda _, problem: problem["given"].update(time=2), "out of range"),
        (lambda _, p: p["given"].update(diffusivity=p["given"]["u"]), "number of coordinates"),
    ],
)
def test_a_problem_that_does_not_fit_is_refused(change, reason):
    with pytest.raises(ValueError, match=reason):
        changed(change)


def test_verify_exposes_work_on_another_problem():
    false = changed(lambda _, p: p["given"].update(source=p["given"]["diffusivity"]))
    with pytest.raises(ValueError, match="residual_sup.* is wrong"):
        false.verify()


def test_notes_are_kept_with_the_parts(monkeypatch):
    monkeypatch.setitem(_storage.KINDS, "bound", lambda contents: contents)
    stored = _storage.Contents({"area": aq.integral(1, SQUARE)}, notes={"rows": ["area"]})
    back = _storage.unpack(_storage.pack("bound", stored))
    assert back.notes == stored.notes
    assert 1 in back.parts["area"]
