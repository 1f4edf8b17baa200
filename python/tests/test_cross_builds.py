"""A build for another machine says what it lacks before it compiles anything."""

import os
import pathlib
import subprocess
import sys

import pytest

SCRIPT = pathlib.Path(__file__).parents[2] / "pybind" / "extension.py"


def refusal(target, python, **settings):
    settings |= {"ADAQUAD_TARGET": target, "ADAQUAD_TARGET_PYTHON": str(python)}
    command = [sys.executable, SCRIPT]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, check=False)
    assert done.returncode == 1
    return done.stderr.decode(errors="replace")


def test_an_unknown_machine(tmp_path):
    assert "choose one of win_amd64, linux_aarch64" in refusal("amiga", tmp_path)


def test_a_python_of_another_version(tmp_path):
    (tmp_path / "libs").mkdir()
    (tmp_path / "libs" / "python27.lib").touch()
    assert "the version must be that of the one that builds" in refusal("win_amd64", tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Go is not at hand under Wine")
def test_a_missing_compiler(tmp_path):
    (tmp_path / "libs").mkdir()
    (tmp_path / "libs" / "python{}{}.lib".format(*sys.version_info)).touch()
    assert "Install the gcc of mingw-w64" in refusal("win_amd64", tmp_path, CC="absent-cc -O2")
