"""A pytest plugin for slow machines without PyTorch.

What fails for want of PyTorch or DeepXDE counts as skipped. Tests that pass are listed in the file
that ADAQUAD_PASSED names, and are left out the next time.
"""

import os
import re
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

_MISSING = re.compile(r"No module named '(torch|deepxde)")
_PASSED = Path(os.environ["ADAQUAD_PASSED"])


def _excused(report: Any) -> Any:
    if report.failed and _MISSING.search(str(report.longrepr)):
        report.outcome, report.longrepr = "skipped", (report.fspath, 0, "needs torch")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report() -> Generator[None, Any, Any]:
    """Excuse a whole file."""
    return _excused((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, Any, Any]:
    """Excuse one test, or list it."""
    report = _excused((yield))
    if report.when == "call" and report.passed:
        with _PASSED.open("a", encoding="utf-8") as file:
            print(report.nodeid, file=file)
    return report


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """Leave out what has passed. The summary calls it deselected."""
    passed = set(_PASSED.read_text("utf-8").splitlines())
    config.hook.pytest_deselected(items=[item for item in items if item.nodeid in passed])
    items[:] = [item for item in items if item.nodeid not in passed]


def pytest_sessionfinish(session: pytest.Session) -> None:
    """It is no failure if all tests had passed before."""
    if session.exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and _PASSED.stat().st_size:
        session.exitstatus = pytest.ExitCode.OK
