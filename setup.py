"""Hand the extension's build to pybind/extension.py. The metadata is in pyproject.toml."""

import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, "pybind")
import extension


class BuildGo(build_ext):
    """Builds with Go in place of the C compiler."""

    def get_ext_filename(self, fullname: str) -> str:
        """The name under which the target's Python looks for the extension."""
        return str(Path(*fullname.split("."))) + extension.TARGET.suffix

    def build_extension(self, ext: Extension) -> None:
        """Build the one extension where setuptools expects it."""
        target = Path(self.get_ext_fullpath(ext.name))
        extension.build(target)
        target.with_name("NOTICES.txt").write_text(extension.notices(), encoding="utf-8")


# Another machine gets a folder of its own, or its wheel would take in the others' extensions.
tag = extension.TARGET.tag
across = {"bdist_wheel": {"plat_name": tag}, "build": {"build_base": f"build/{tag}"}}

setup(
    ext_modules=[Extension("adaquad._native", sources=[])],
    cmdclass={"build_ext": BuildGo},
    options=across if tag else {},
    setup_requires=extension.missing_go(),  # pip adds these to the build's environment.
)
