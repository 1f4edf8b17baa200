"""The README's example runs, and prints what its comments say."""

import pathlib
import re

import matplotlib.pyplot as plt

ROOT = pathlib.Path(__file__).parents[2]


def test_the_first_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    plt.switch_backend("agg")
    code = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    exec(code, {})
    plt.close("all")
    ends, sup = capsys.readouterr().out.splitlines()
    assert f"# {ends}\n" in code
    assert 3.2e-4 < float(sup) <= float(re.search(r"within (\S+) of", code)[1])
