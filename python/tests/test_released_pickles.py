"""What version 0.1.0 pickled still loads, and means the same."""

import math
import pathlib
import pickle

import pytest

import adaquad as aq


@pytest.fixture(scope="module")
def old():
    return pickle.loads((pathlib.Path(__file__).parent / "data/release-0.1.0.pickle").read_bytes())


def test_functions_and_plain_values(old):
    assert old["function"]([[2, 3]]) == 7
    assert (old["taylor"], old["intervals"]) == (aq.Taylor(3), aq.Intervals(theta=0.25))
    assert 1.25 in old["interval"]
    assert isinstance(old["refusal"], aq.UnsupportedError)


def test_results(old):
    assert 0.25 in old["bound"].verify()
    assert old["history"].upper[-1] == old["bound"].upper
    assert (old["partition"].high == old["bound"].partition.high).all()
    assert 1e-3 <= old["error"].verify().sup < 1.1e-3


@pytest.mark.parametrize(
    ("name", "measure"),
    [
        ("box", 1),
        ("ball", math.pi),
        ("faces", 2),
        ("sphere", 2 * math.pi),
        ("cut", 0.5 - math.pi / 32),
    ],
)
def test_domains(old, name, measure):
    assert measure in aq.integral(1, old[name], rtol=1e-2)
