"""Types, scopes, functions and batches: an ONNX file is certified as what it means, or refused."""

import numpy as np
import onnx
import onnx.parser
import pytest
from onnx import helper, numpy_helper
from onnx.reference import ReferenceEvaluator

import adaquad as aq
from adaquad._convert.onnx_file import schemas

X = np.linspace(-2, 2, 9, dtype=np.float32)[:, None]
STORED = """float half = {0.5}, float zero = {0}, double wide = {2.999999999}, int64 two = {2},
    int64 big = {4611686018427387904}, int64 odd = {16777217}, int8 small = {100},
    int8 least = {-128}, bool yes = {1}, int64[1] first = {0}, int64[1] one = {1},
    int64[4] pads = {0, 1, 0, 0}"""


def model(body, functions="", opset=21, inputs="float[n, 1] x", stored=STORED):
    return onnx.parser.parse_model(
        f"""<ir_version: 10, opset_import: ["": {opset}, "own": 1]>
        g ({inputs}) => (float[] y) <{stored}> {{ {body} }} {functions}"""
    )


@pytest.fixture
def read(tmp_path):
    def function(source):
        onnx.save(source, tmp_path / "a.onnx")
        return aq.function(tmp_path / "a.onnx")

    return function


def branch(then, otherwise="e = Identity(x)", test="yes"):
    return f"""If({test}) <then_branch = a () => (t) {{ {then} }},
        else_branch = b () => (e) {{ {otherwise} }}>"""


def times(name):
    return f" f = Cast<to=1>({name}) y = Mul(x, f)"


@pytest.mark.parametrize(
    "body",
    [
        "t = Less(x, half) r = ReduceMax(t, one) c = CastLike(x, r) y = Cast<to=1>(c)",
        "t = Less(x, half) p = Pad(t, pads) c = CastLike(x, p) y = Cast<to=1>(c)",
        (
            "t = Less(x, half) s = SplitToSequence<axis=1>(t) i = Squeeze(first)"
            " a = SequenceAt(s, i) c = CastLike(x, a) y = Cast<to=1>(c)"
        ),
        (
            f"a = {branch('v = Less(x, half) t = Cast<to=1>(v)')}"
            f" b = {branch('v = Add(x, x) c = Cast<to=9>(v) t = Cast<to=1>(c)')} y = Add(a, b)"
        ),
        f"a = {branch('t = Less(x, half)', 'e = Less(x, x)')} c = CastLike(x, a) y = Cast<to=1>(c)",
        "p = Pow(x, two) c = CastLike(odd, wide) y = CastLike(p, half)",
        "s = Shape(x) c = ConstantOfShape<value=bool[1] {1}>(s) b = CastLike(x, c)" + times("b"),
        "s = Shape<start=1>(x) c = Add(s, pads) d = Add(c, c) k = ReduceProd(d)" + times("k"),
        "k = Cast<to=7>(wide)" + times("k"),
        "m = Neg(odd) q = Div(m, two) r = Mod<fmod=1>(m, two) s = Mod(m, two) t = Mul(q, r)"
        " k = Add(t, s)" + times("k"),
        "k = Cast<to=9>(half)" + times("k"),
    ],
)
def test_values_keep_their_types(body, read):
    (expected,) = ReferenceEvaluator(model(body)).run(None, {"x": X})
    np.testing.assert_allclose(read(model(body))(X), expected, rtol=1e-6)


@pytest.mark.parametrize("to", [8, 14, *range(17, 30)])
@pytest.mark.parametrize("source", ["x", "half"])
def test_a_cast_to_a_type_that_is_not_listed(source, to, read):
    with pytest.raises(aq.UnsupportedError, match="has type"):
        read(model(f"q = Cast<to={to}>({source})" + times("q")))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("q = CastLike(x, two)" + times("q"), "casts to integers"),
        ("r = ReduceSum(one) q = CastLike(x, r)" + times("q"), "integers"),
        ("p = Pad(one, pads) q = CastLike(x, p)" + times("q"), "integers"),
        ("p = Pow(two, x)" + times("p"), "integers"),
        ("r = Cast<to=1>(wide) q = Cast<to=7>(r)" + times("q"), "casts to integers"),
        ("q = Add(big, big)" + times("q"), "overflow int64"),
        ("q = Mul(small, small)" + times("q"), "overflow int8"),
        ("c = Add(pads, odd) q = ReduceProd(c)" + times("q"), "overflow int64"),
        ("q = Abs(least)" + times("q"), "overflow int8"),
        ("q = Cast<to=2>(least)" + times("q"), "overflow uint8"),
        ("q = Cast<to=10>(odd)" + times("q"), "overflows float16"),
        (times("odd"), "rounds integers"),
        ("z = Sub(two, two) q = Div(two, z)" + times("q"), "zero"),
        ("y = Mul(x, two)", "mixes float and int64"),
        ("y = Mul(x, wide)", "mixes float and double"),
        ("t = Less(x, half) s = Add(t, t)" + times("s"), "cannot be a tensor.bool"),
        ("y = Where(x, x, half)", "cannot be a tensor.float"),
        ("y = Less(x, half)", "declared as tensor.float"),
        ('y = Add(x, "")', "missing"),
        ("y = Elu(x, half)", "2 inputs"),
        ("y = ReduceMean<axes=[1]>(x)", "no attribute axes"),
        ("y = LeakyRelu<alpha=[0.5]>(x)", "no attribute alpha"),
        ("y = LayerNormalization<stash_type=7>(x, half)", "compute in int64"),
        ("y = Softmax<axis=3>(x)", "no axes"),
        ("a, y = Split<axis=1>(x, one)", "no 2 parts"),
        ("y = Tanh(x) y = Sin(x)", "'y' is defined twice"),
        ("half = Tanh(x) y = Sin(half)", "'half' is defined twice"),
        ("y = LeakyRelu<alpha=0.5, alpha=0.25>(x)", "'alpha' is defined twice"),
        (f"y = {branch('half = Sin(x) t = Sin(half)')}", "'half' is defined twice"),
        (f"a = {branch('v = Sin(x) t = Sin(v)')} y = Sin(v)", "'v' is set by no"),
        ("y = LeakyRelu<alpha: float = @slope>(x)", "no function around it"),
        (
            (
                "i = Constant<value_ints=[0, 0]>() u = Constant<value_floats=[1.0, 2.0]>()"
                " y = ScatterElements(u, i, u)"
            ),
            "writes twice",
        ),
    ],
)
def test_what_is_not_exact_or_has_no_meaning_is_refused(body, message, read):
    with pytest.raises(aq.UnsupportedError, match=message):
        read(model(body))


def function(head, body, opset=21, header='domain: "own"'):
    return f'<{header}, opset_import: ["": {opset}, "own": 1]> {head} => (b) {{ {body} }}\n'


LEAKY = "b = LeakyRelu<alpha: float = @slope>(a)"
BEND = function("Bend <slope: float = 0.5> (a)", LEAKY)
FORWARD = "b = own.Bend<slope: float = @outer>(a)"
IN_A_BRANCH = "c = Constant<value=bool {1}>() b = " + branch(
    "t = LeakyRelu<alpha: float = @slope>(a)", "e = Neg(a)", "c"
)


@pytest.mark.parametrize(
    ("body", "functions", "slope"),
    [
        ("y = own.Bend(x)", BEND, 0.5),
        ("y = own.Bend<slope=0.25>(x)", BEND, 0.25),
        ("h = own.Bend<slope=0.25>(x) y = own.Bend(h)", BEND, 0.125),
        ("y = own.Bend(x)", function("Bend <slope> (a)", LEAKY), np.float32(0.01)),
        ("y = own.Outer(x)", BEND + function("Outer <outer> (a)", FORWARD), 0.5),
        ("y = own.Outer(x)", BEND + function("Outer <outer: float = 3.0> (a)", FORWARD), 3),
        ("y = own.F(x)", BEND + function("F <slope: float = 3.0> (a)", "b = own.Bend(a)"), 0.5),
        ("y = own.Bend(x)", function("Bend <slope: float = 0.5> (a)", IN_A_BRANCH), 0.5),
        ("y = own.Floor(x, zero)", function("Floor (a, lo, hi)", "b = Clip(a, lo, hi)"), 0),
        ("y = Relu(x)", function("Relu (a)", "b = Neg(a)"), 0),
        *(
            (
                f"y = own.Bend{overload}(x)",
                function("Bend (a)", "b = Relu(a)", header='domain: "own", overload: "b"') + BEND,
                slope,
            )
            for overload, slope in (("", 0.5), (":b", 0))
        ),
    ],
)
def test_local_functions(body, functions, slope, read):
    values = read(model(body, functions))(X)
    np.testing.assert_allclose(values, np.where(X > 0, X, float(slope) * X.astype(float)))


def test_a_function_has_its_own_opset(read):
    old = function("Old (a)", "b = Softmax(a)", 11)
    values = read(model("y = own.Old(x)", old, inputs="float[n, 2, 2] x"))([[1, 1, 1, 1]])
    np.testing.assert_allclose(values, [[0.25] * 4])


@pytest.mark.parametrize(
    ("body", "functions", "message"),
    [
        ("y = Relu(x)", function("Relu (a)", "b = Neg(a)", header='domain: ""'), "standard"),
        ("y = Relu(x)", function("Relu (a)", "b = Neg(a)", header='domain: "ai.onnx"'), "standard"),
        ("y = Relu:other(x)", "", "does not know"),
        ("y = own.Bend(x)", BEND + BEND, "defined twice"),
        ("y = own.Bend<gain=2.0>(x)", BEND, "gain"),
        ("y = own.F(x)", function("F (a)", "b = own.F(a)"), "within each other"),
        ("y = own.F(x)", function("F (a)", "b = Mul(a, half)"), "'half' is set by no"),
        ("y = own.F(x)", function("F (a)", "b = Relu(a)", 999), "opset is 999"),
    ],
)
def test_functions_that_are_refused(body, functions, message, read):
    with pytest.raises(aq.UnsupportedError, match=message):
        read(model(body, functions))


def test_versions(read, monkeypatch):
    with pytest.raises(aq.UnsupportedError, match="knows none past"):
        read(model("y = Tanh(x)", opset=onnx.defs.onnx_opset_version() + 1))
    with pytest.raises(aq.UnsupportedError, match="opset 19 has no such"):
        read(model("y = Gelu(x)", opset=19))
    twice, future = model("y = Tanh(x)"), model("y = Tanh(x)")
    twice.opset_import.append(helper.make_opsetid("ai.onnx", 11))
    future.ir_version = onnx.IR_VERSION + 1
    for source, message in ((twice, "at once"), (future, "IR version")):
        with pytest.raises(aq.UnsupportedError, match=message):
            read(source)
    monkeypatch.setattr(schemas, "_NEWEST_OPSET", 21)
    assert read(model("y = Relu(x)", opset=22))([[3]]) == 3
    with pytest.raises(aq.UnsupportedError, match="opset 22 changed it"):
        read(model("y = Sin(x)", opset=22))


def test_initializers(read):
    assert read(model("y = Mul(x, half)", inputs="float half, float[n, 1] x"))([[3]]) == 1.5
    with pytest.raises(aq.UnsupportedError, match="'half' is declared as"):
        read(model("y = Mul(x, half)", inputs="int64 half, float[n, 1] x"))
    with pytest.raises(aq.UnsupportedError, match="'k' is defined twice"):
        read(model("y = Mul(x, k)", stored="float k = {1}, float k = {2}"))
    with pytest.raises(aq.UnsupportedError, match="'x' is defined twice"):
        read(model("y = Tanh(x)", inputs="float[n, 1] x, float[n, 1] x"))
    sparse = model("y = Mul(x, k)", inputs="float[n, 1] x, float[1] k")
    parts = numpy_helper.from_array(np.float32([2]), "k"), numpy_helper.from_array(np.int64([0]))
    sparse.graph.sparse_initializer.append(helper.make_sparse_tensor(*parts, [1]))
    with pytest.raises(aq.UnsupportedError, match="sparse"):
        read(sparse)


@pytest.mark.parametrize("batch", ["n", 1, 3])
@pytest.mark.parametrize(
    "other", ["", ", float[1] k", ", float k", ", float[2] k", ", float[1, 1] k"]
)
@pytest.mark.parametrize(
    "body",
    [
        "m = ReduceMean(x, first) y = Sub(x, m)",
        "y = Softmax<axis=0>(x)",
        (
            "e = Constant<value_ints=[999]>() a = Slice(x, one, e) b = Slice(x, first, one)"
            " r = Concat<axis=0>(a, b) y = Sub(x, r)"
        ),
        "t = Transpose(x) g = MatMul(t, x) y = MatMul(x, g)",
    ],
)
def test_no_input_hides_a_mixed_batch(body, other, batch, read):
    with pytest.raises(aq.UnsupportedError, match="different points|same number of points"):
        read(model(body, inputs=f"float[{batch}, 1] x{other}"))


def test_a_reshape_to_one_row_hides_no_mixed_batch(read):
    body = """s = Constant<value_ints=[1, 2, 1]>() r = Reshape(x, s)
        m = ReduceMax(r, first) y = Div(r, m)"""
    with pytest.raises(aq.UnsupportedError, match="different points"):
        read(model(body, inputs="float[1, 2] x"))


@pytest.mark.parametrize(
    ("inputs", "body", "expected"),
    [
        ("float[n, 2] x, float[2] k", "y = Mul(x, k)", [10, 21]),
        ("float[3, 2] x, float[2] k", "y = MatMul(x, k)", [31]),
        ("float[2] k, float[n, 2] x", "t = Transpose(x) y = MatMul(k, t)", [31]),
        ("float[2] x, float[2] k", "y = MatMul(x, k)", [31]),
        ("float[n, 2] x, float[2] k", "y = Neg(k)", [-5, -7]),
        ("float[n, 2] x, float[1, 2] k", "y = Gemm<transB=1>(x, k)", [31]),
        ("float[n, 2] x, float[1, 2] k", "y = Concat<axis=1>(k, x)", [5, 7, 2, 3]),
        ("float[1, 4] x", "s = Squeeze(x) y = ReduceMax(s, first)", [7]),
        ("float[1, 4] x", "s = Flatten<axis=0>(x) y = ReduceMax(s, one)", [7]),
        ("float[1, 4] x", "y = ReduceSum(x)", [17]),
    ],
)
def test_inputs_that_are_no_batch(inputs, body, expected, read):
    np.testing.assert_allclose(read(model(body, inputs=inputs))([[2, 3, 5, 7]]), [expected])


@pytest.mark.parametrize(
    "test",
    [
        "c = Less(n, limit)",
        "d = Sub(n, limit) c = Less(d, first)",
        "d = Sub(limit, n) c = Cast<to=9>(d)",
        "d = Div(n, limit) c = Equal(d, first)",
        "d = Max(n, limit) c = Equal(d, limit)",
        "d = Mod(n, two) c = Equal(d, one)",
        "c = Greater(n, one)",
    ],
)
def test_a_branch_on_the_size_of_the_batch(test, read):
    start = "n = Shape<end=1>(x) limit = Constant<value_ints=[100]>()"
    with pytest.raises(aq.UnsupportedError, match="size of the batch"):
        read(model(f"{start} {test} y = {branch('t = Neg(x)', test='c')}"))
