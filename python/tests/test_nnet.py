"""The `.nnet` format."""

import numpy as np
import pytest

import adaquad as aq

TEXT = """// A network of two inputs
// and one output
2,2,1,3,
2,3,1,
0,
-1.0,0.0,
1.0,4.0,
0.5,2.0,7.0,
2.0,4.0,10.0,
1.0,-2.0,
5e-01,1.5,
-1.0,0.25,
0.125,
0.0,
0.5,
1.0,2.0,-3.0,
0.25,
"""
SCALING = "-1.0,0.0,\n1.0,4.0,\n0.5,2.0,7.0,\n2.0,4.0,10.0,\n"
POINTS = np.random.default_rng(0).uniform([-3, -2], [3, 6], (50, 2))


def layers(x):
    hidden = np.maximum(x @ np.array([[1, -2], [0.5, 1.5], [-1, 0.25]]).T + [0.125, 0, 0.5], 0)
    return hidden @ np.array([[1], [2], [-3]]) + 0.25


def scaled(x, low=(-1, 0), high=(1, 4)):
    return 10 * layers((np.clip(x, low, high) - [0.5, 2]) / [2, 4]) + 7


def read(text, tmp_path, encoding="utf-8", **options):
    (tmp_path / "net.txt").write_bytes(text.encode(encoding))
    return aq.function(tmp_path / "net.txt", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("network", "réseau"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",\n", "\n").rstrip(),
        TEXT.replace(",", ", ").replace("\n", "\n\n"),
        TEXT.replace(",\n", ",,,\n"),
        TEXT.partition("output\n")[2],
    ],
)
def test_spellings(text, encoding, tmp_path):
    np.testing.assert_allclose(read(text, tmp_path, encoding)(POINTS), scaled(POINTS), 1e-14)


def test_a_bound_sees_the_clipping(tmp_path):
    bound = aq.supremum(read(TEXT, tmp_path), [(-50, 50), (-50, 50)], rtol=1e-6)
    largest = scaled(np.stack(np.meshgrid(np.linspace(-1, 1, 65), np.linspace(0, 4, 65)), -1)).max()
    assert bound.lower <= largest <= bound.upper
    assert bound.upper - bound.lower < 1e-4


def test_open_ends_and_no_scaling(tmp_path):
    f = read(TEXT.replace("-1.0,0.0,\n1.0,4.0,", "-inf,0.0,\ninf,inf,"), tmp_path)
    np.testing.assert_allclose(f(POINTS), scaled(POINTS, (-np.inf, 0), np.inf), 1e-14)
    f = read(TEXT.replace(SCALING, "0\n" * 4).replace("\n2,3,1,", "\n2,3,1,1"), tmp_path)
    np.testing.assert_allclose(f(POINTS), layers(POINTS), 1e-14)


def test_the_layers_alone(tmp_path):
    text = TEXT.replace("2,2,1,3,\n2,3,1,\n0,", "2\n2,3,1\nunused").replace("2.0,7.0,", "2,0,7,")
    with pytest.raises(ValueError, match="ambiguous.*part='dense'"):
        read(text, tmp_path)
    np.testing.assert_allclose(read(text, tmp_path, part="dense")(POINTS), layers(POINTS), 1e-14)
    with pytest.raises(ValueError, match="only part"):
        read(TEXT, tmp_path, part="layers")


def test_the_activation_is_relu(tmp_path):
    np.testing.assert_allclose(read(TEXT, tmp_path, activation="relu")(POINTS), scaled(POINTS))
    with pytest.raises(ValueError, match="own activations .relu"):
        read(TEXT, tmp_path, activation="tanh")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-3.0,\n0.25,\n", "-3.0,\n", "truncated"),
        ("-3.0,\n0.25,\n", "-3.0,\n0.2", "truncated"),
        ("-3.0,\n0.25,\n", "-3.0,\n0.25,\n1,\n", "line 18 lies past"),
        ("5e-01,1.5,", "0,5,1,5,", "line 11 has 4 numbers"),
        ("5e-01,1.5,", "5e-01,,1.5,", "line 11"),
        ("5e-01", "nan", "NaN"),
        ("\n2,3,1,", "\n2,3,2,", "header"),
        ("\n2,3,1,", "\n2,3.5,1,", "whole numbers"),
        ("2,2,1,3,\n2,3,1,", "3,2,1,3,\n2,99999,99999,1,", "50,000,000"),
        ("1.0,4.0,\n0.5", "1.0,-4.0,\n0.5", "minimum"),
        ("4.0,10.0,", "0.0,10.0,", "range"),
        ("2.0,7.0,", "2.0,", "one more mean"),
    ],
)
def test_faults_are_named(old, new, message, tmp_path):
    with pytest.raises(ValueError, match=f"net.txt: .*{message}"):
        read(TEXT.replace(old, new), tmp_path)
