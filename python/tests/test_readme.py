"""The README's example runs, and prints what its comments say."""

import pathlib
import re

import matplotlib.pyplot as plt

ROOT = pathlib.Path(__file__).parents[2]


def test_the_first_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    plt.switch_backend("agg")
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
    exec(code, {})
    plt.close("all")
    sup, ends = capsys.readouterr().out.splitlines()
    assert f"# {ends}\n" in code
    lower, upper = map(float, sup.strip("[]").split(","))
    assert 0.77 < lower < 0.81 < upper < 0.86


def test_the_page_on_the_true_error(monkeypatch):
    monkeypatch.chdir(ROOT)
    plt.switch_backend("agg")
    page, names = (ROOT / "docs" / "true-error.md").read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    plt.close("all")
    error = names["aq"].norm(names["u"] - names["front"], names["box"])
    assert error.estimate in names["found"].l2
    assert names["is_good_enough"]
