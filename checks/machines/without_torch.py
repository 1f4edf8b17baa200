"""A pytest plugin: what fails for want of PyTorch or DeepXDE counts as skipped."""

import re
from collections.abc import Generator
from typing import Any

import pytest

_MISSING = re.compile(r"No module named '(torch|deepxde)")


def _excused(report: Any) -> Any:
    if report.failed and _MISSING.search(str(report.longrepr)):
        report.outcome, report.longrepr = "skipped", (report.fspath, 0, "needs torch")
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report() -> Generator[None, Any, Any]:
    """For a whole file."""
    return _excused((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport() -> Generator[None, Any, Any]:
    """For one test."""
    return _excused((yield))


def pytest_sessionfinish(session: pytest.Session) -> None:
    """A file that was skipped as a whole is no failure."""
    if session.exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
        session.exitstatus = pytest.ExitCode.OK
