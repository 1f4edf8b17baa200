"""The notebooks: each runs at a reduced size in a real kernel, and is committed with outputs."""

import importlib.util
import itertools
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
import torch

import adaquad as aq

FOLDER = Path(__file__).resolve().parents[2] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)


def load(name):
    spec = importlib.util.spec_from_file_location(f"notebooks_{name}", FOLDER / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


run = load("run")


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def count_figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def write(path, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path


@pytest.fixture(autouse=True)
def kernel_environment(monkeypatch, tmp_path_factory):
    monkeypatch.delenv("ADAQUAD_QUICK", raising=False)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    if sys.dont_write_bytecode:  # or every kernel would compile torch anew
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


@pytest.fixture
def helpers(monkeypatch):
    """The notebooks' modules import each other, and set torch's number of threads."""
    monkeypatch.syspath_prepend(FOLDER)
    threads = torch.get_num_threads()
    yield
    torch.set_num_threads(threads)


@each_notebook
def test_a_notebook_runs_and_draws_all_its_figures(path, monkeypatch):
    monkeypatch.setenv("ADAQUAD_QUICK", "1")
    assert count_figures(run.execute(path)) == count_figures(nbformat.read(path, as_version=4))


@each_notebook
def test_a_notebook_is_committed_with_the_outputs_of_one_whole_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert outputs(notebook)
    assert all(output.output_type != "error" for output in outputs(notebook))
    assert not any("execution" in cell.metadata for cell in notebook.cells)
    assert path.stat().st_size < 2_000_000


def test_run_writes_outputs_without_paths_and_leaves_a_failed_notebook_alone(tmp_path, capsys):
    bad = write(tmp_path / "bad.ipynb", "1 / 0")
    good = write(
        tmp_path / "good.ipynb",
        f"print({str(tmp_path / 'weights.pt')!r}, '3/4')",
        r"import sys; sys.stderr.write('\r10%\r20%\ncareful\n'); 6 * 7",
    )
    before = bad.read_bytes()
    assert run.main([str(bad), str(good)]) == 1
    assert bad.read_bytes() == before
    printed, value = outputs(nbformat.read(good, as_version=4))
    assert (printed.text, value.data["text/plain"]) == ("weights.pt 3/4\n", "42")
    terminal = capsys.readouterr().err
    assert "ZeroDivisionError" in terminal
    assert "careful" in terminal
    assert "20%" not in terminal


def test_a_quick_run_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("ADAQUAD_QUICK", "1")
    path = write(tmp_path / "quick.ipynb", "6 * 7")
    before = path.read_bytes()
    assert run.main([str(path)]) == 0
    assert path.read_bytes() == before


def test_run_names_the_notebooks_that_there_are(capsys):
    with pytest.raises(SystemExit):
        run.main(["missing"])
    assert "smooth-disk" in capsys.readouterr().err


@pytest.mark.usefixtures("helpers")
def test_a_batch_trains_each_network_as_if_alone():
    training, x = load("training"), torch.linspace(0, 3, 16)[:, None]
    batch = [training.network(1, [5, 5], "tanh", seed) for seed in range(3)]
    training.fit_together(batch, x, x.sin(), epochs=30)
    alone = training.network(1, [5, 5], "tanh", seed=1)
    training.minimize(lambda: (alone(x) - x.sin()).square().mean(), alone.parameters(), epochs=30)
    torch.testing.assert_close(batch[1].state_dict(), alone.state_dict())


@pytest.mark.usefixtures("helpers")
@pytest.mark.parametrize(("keep_best", "end"), [(True, 1e-4), (False, -9e-4)])
def test_training_can_keep_the_weights_from_before_a_spike(keep_best, end):
    # Adam's first step is as long as its learning rate, and here overshoots.
    weight = torch.tensor(1e-4, requires_grad=True)
    loss = load("training").minimize(weight.abs, [weight], epochs=1, keep_best=keep_best)
    assert (weight.item(), loss) == pytest.approx((end, abs(end)), rel=1e-4)


@pytest.mark.usefixtures("helpers")
def test_local_reductions_match_pieces_with_their_boxes():
    # The enclosure of a linear function is its range, so halving halves every local error.
    figures, (x, y) = load("figures"), aq.coordinates(2)
    start = aq.integral(x + 2 * y, [(-2, 1), (1, 2)], method=aq.Intervals(), max_steps=0)
    for before, after in itertools.pairwise(figures.step_by_step(start, 4)):
        ratios = figures.local_reductions(before, after)
        assert 4 * len(ratios) == after.boxes - before.boxes
        np.testing.assert_allclose(ratios, 0.5)
