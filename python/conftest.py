"""The setting of the docstrings' examples: `aq` is imported, and the folder is a temporary one."""

import doctest

import pytest

import adaquad


@pytest.fixture(autouse=True)
def _example_setting(request):
    if isinstance(request.node, pytest.DoctestItem):
        names = request.getfixturevalue("doctest_namespace")
        names["aq"] = adaquad
        if ".Certificate." in request.node.name:  # its members go on from the class's example
            for example in doctest.DocTestParser().get_examples(adaquad.Certificate.__doc__):
                exec(example.source, names)
        monkeypatch = request.getfixturevalue("monkeypatch")
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
        monkeypatch.setenv("MPLBACKEND", "agg")
        monkeypatch.setenv("DDE_BACKEND", "pytorch")
