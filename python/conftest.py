"""The setting of the docstrings' examples: `aq` is imported, and the folder is a temporary one."""

import pytest

import adaquad


@pytest.fixture(autouse=True)
def _example_setting(request):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("doctest_namespace")["aq"] = adaquad
        monkeypatch = request.getfixturevalue("monkeypatch")
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
        monkeypatch.setenv("MPLBACKEND", "agg")
