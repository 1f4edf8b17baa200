"""Hand the extension's build to pybind/extension.py. The metadata is in pyproject.toml."""

import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

extension = runpy.run_path("pybind/extension.py")


class BuildGo(build_ext):
    """Builds with Go in place of the C compiler."""

    def build_extension(self, ext: Extension) -> None:
        """Build the one extension where setuptools expects it."""
        target = Path(self.get_ext_fullpath(ext.name))
        extension["build"](target)
        target.with_name("NOTICES.txt").write_text(extension["notices"](), encoding="utf-8")


setup(
    ext_modules=[Extension("adaquad._native", sources=[])],
    cmdclass={"build_ext": BuildGo},
    setup_requires=extension["missing_go"](),  # pip adds these to the build's environment.
)
