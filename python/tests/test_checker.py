"""`python -m adaquad`, on files that Python wrote. Package checker tests the forged ones."""

import hashlib
import math
import os
import pathlib
import pickle
import re
import signal
import struct
import subprocess
import sys

import numpy as np
import pytest

import adaquad as aq
from adaquad import _core

ROOT = pathlib.Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "adaquad"]
x, y = aq.coordinates("x", "y")
BOX = aq.Box([(0, 1), (0, 1)])

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")


def weights(*sizes):
    random, state = np.random.default_rng(0), {}
    for k in range(len(sizes) - 1):
        state[f"{k}.weight"] = random.normal(size=(sizes[k + 1], sizes[k])) / sizes[k] ** 0.5
        state[f"{k}.bias"] = random.normal(size=sizes[k + 1])
    return state


def recipe(arrays):
    return hashlib.sha256(b"".join(np.asarray(a, "<f8").tobytes() for a in arrays)).hexdigest()


u = aq.function(weights(2, 8, 8, 1), activation="tanh")
HOLE = aq.Ball([0.5, 0.5], 0.25)
ROBIN = aq.Problem(
    lambda v: aq.laplacian(v) + 1,
    BOX,
    [aq.Dirichlet(BOX.faces(x), 0), aq.Robin(BOX.faces(y), 2, x)],
)
RESULTS = {
    "converged": lambda: aq.norm(aq.laplacian(u), BOX),
    "rounding limit": lambda: aq.integral(u, BOX, rtol=1e-16),
    "extreme at the rounding limit": lambda: aq.supremum(u, BOX - HOLE, rtol=1e-16, max_boxes=500),
    "decided": lambda: aq.norm(u, BOX, p=math.inf, threshold=100),
    "zero": lambda: aq.infimum(u * (1 + x) - u - x * u, BOX, max_boxes=100),
    "unbounded": lambda: aq.norm(1 / x, BOX, max_boxes=100),
    "intervals": lambda: aq.norm(u, BOX, order=1, method=aq.Intervals(), max_boxes=100),
    "root is tightest": lambda: aq.lipschitz(
        aq.function(weights(6, 16, 16, 1), activation="tanh"), [(-2, 2)] * 6, max_boxes=20
    ),
    "report": lambda: aq.residuals(u, ROBIN),
    "error bound": lambda: aq.poisson_error(u, BOX, source=1, boundary=0, max_boxes=30),
    "certificate": lambda: aq.certify(u, ROBIN),
}


@pytest.fixture
def verify(tmp_path, capfd):
    """In this process, which is quicker. On Windows capfd does not see what Go prints."""

    def run(result):
        result.save(tmp_path / "result.aq")
        if sys.platform == "win32":
            command = [*COMMAND, "verify", tmp_path / "result.aq"]
            done = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=False)
            return done.returncode, done.stdout
        request = {"arguments": [b"verify", os.fsencode(tmp_path / "result.aq")]}
        return _core.call("command", request).reply["code"], capfd.readouterr().out

    return run


def test_honest_files_pass_on_other_kernels(tmp_path):
    paths = [tmp_path / f"é {name}.aq" for name in RESULTS]
    for path, make in zip(paths, RESULTS.values(), strict=True):
        make().save(path)
    script = """
import sys
from adaquad.__main__ import _main
sys.exit(max(_main(["verify", path]) for path in sys.argv[1:]))
"""
    variables = {**os.environ, "ADAQUAD_KERNELS": "portable"}
    done = subprocess.run(
        [sys.executable, "-c", script, *paths], capture_output=True, env=variables, check=False
    )
    assert (done.returncode, done.stdout.count(b"\nVERIFIED ")) == (0, len(paths)), done


def test_a_certificate_shows_its_problem_its_weights_and_its_own_numbers(verify):
    found = aq.certify(u, ROBIN)
    code, text = verify(found)
    assert code == 0
    assert "v = 0 on faces(D, x0)" in text
    assert "sum(normal(D)*[diff(v, x0), diff(v, x1)]) + 2*v = x0 on faces(D, x1)" in text
    assert f"sha256 {recipe(weights(2, 8, 8, 1).values())}" in text
    assert "caution" not in text
    lower, upper = map(float, re.search(r"claimed +L\^inf .* in \[(.*), (.*)\]", text).groups())
    assert 0.999 * found.sup.lower < lower <= found.sup.lower
    assert found.sup.upper <= upper < 1.001 * found.sup.upper


def test_a_network_that_is_its_own_data_is_pointed_out(verify):
    with pytest.warns(UserWarning, match="network"):
        found = aq.poisson_error(u, BOX, source=-aq.laplacian(u), boundary=0)
    assert "The network u itself occurs in the problem" in verify(found)[1]


def test_a_certificate_that_was_cut_short_of_any_claim_says_so(verify):
    found = aq.certify(u, ROBIN, max_boxes=1)
    assert (found.for_all, found.exists) == (False, False)
    code, text = verify(found)
    assert (code, "\nNO CLAIM " in text, "VERIFIED" in text) == (4, True, False)
    assert verify(found._of(found._statement, found._parts, found._options, "converged"))[0] == 4


def test_released_pickles_pass_once_they_are_saved(verify):
    old = pickle.loads((ROOT / "python/tests/data/release-0.1.0.pickle").read_bytes())
    assert [verify(old[name])[0] for name in ("bound", "error")] == [0, 0]


def test_exit_codes_reach_the_shell(tmp_path):
    done = subprocess.run([*COMMAND, "show", tmp_path / "none"], capture_output=True, check=False)
    assert (done.returncode, done.stdout, b"cannot show" in done.stderr) == (3, b"", True)


@pytest.mark.skipif(sys.platform == "win32", reason="no signal reaches one process there")
def test_ctrl_c_ends_a_proof_that_would_go_on(tmp_path):
    path, ripples = tmp_path / "hard.aq", aq.integral(aq.sin(1e9 * x * y), BOX, max_steps=0)
    ripples.save(path)
    file, narrow = path.read_bytes(), struct.pack("<2d", *[ripples.estimate] * 2)
    body = file[52:].replace(struct.pack("<2d", ripples.lower, ripples.upper), narrow)
    path.write_bytes(file[:20] + hashlib.sha256(body).digest() + body)
    arguments = [*COMMAND, "verify", path, "--boxes=1000000000", "--threads=1"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert any(line.startswith(b"claimed") for line in process.stdout)
        process.send_signal(signal.SIGINT)
        text = process.stdout.read()
    assert (process.returncode, b"Traceback" in text, b"interrupted" in text) == (130, False, True)


def test_the_hash_of_a_model_is_that_of_its_state_dict(tmp_path):
    torch = pytest.importorskip("torch")

    class Siren(torch.nn.Module):
        def __init__(self):
            super().__init__()
            self.first, self.last = torch.nn.Linear(2, 5), torch.nn.Linear(5, 1, bias=False)

        def forward(self, points):
            return points[:, :1] * self.last(torch.sin(30 * self.first(2 * points - 1)))

    plain = torch.nn.Sequential(torch.nn.Linear(2, 5), torch.nn.Softplus(), torch.nn.Linear(5, 1))
    for model in (Siren(), plain):
        want = recipe(model.state_dict().values())
        f = aq.function(model, dim=2)
        assert f.weights_hash() == (aq.laplacian(f) + f**3).weights_hash() == want
    torch.save(plain.state_dict(), tmp_path / "plain.pt")
    assert aq.function(tmp_path / "plain.pt", activation="tanh").weights_hash() == want
    assert aq.sin(x).weights_hash() is None


def test_the_manual_prints_the_hash_that_it_shows(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "checker.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, {})
    first, second = capsys.readouterr().out.split()
    assert first == second
    assert f"sha256 {first}" in page
