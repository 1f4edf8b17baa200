"""The machine and the Python that the extension is built for: these, unless another is named.

ADAQUAD_TARGET names another machine by its wheel tag, and ADAQUAD_TARGET_PYTHON the folder of a
Python that was installed for it. docs/building.md has examples.
"""

import os
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

_MAJOR, _MINOR = sys.version_info[:2]
_MACOS_STUBS = Path(__file__).resolve().with_name("macos")

# For each wheel tag: GOOS, GOARCH, the C compiler unless CC is set, and the extension's suffix.
_OTHERS = {
    "win_amd64": ("windows", "amd64", "x86_64-w64-mingw32-gcc", ".cp{}-win_amd64.pyd"),
    "linux_aarch64": (
        "linux",
        "arm64",
        "aarch64-linux-gnu-gcc",
        ".cpython-{}-aarch64-linux-gnu.so",
    ),
    "macosx_12_0_arm64": (
        "darwin",
        "arm64",
        "zig cc -target aarch64-macos.12.0",
        ".cpython-{}-darwin.so",
    ),
}


class Target(NamedTuple):
    """What a build needs to know. `tag` and `go_settings` are only for another machine."""

    system: str  # as GOOS names it
    suffix: str
    headers: Path
    tag: str | None
    go_settings: dict[str, str]

    def compiler_flags(self) -> list[str]:
        """The flags for the C side of the bindings."""
        # gopy defines `bool`, which is a keyword from C23 on.
        flags = ["-O2", "-std=gnu11", f"-I{self.headers}"]
        # Older pyconfig.h sets this for Microsoft's compiler alone. Without it sizes have 32 bits.
        return [*flags, "-DMS_WIN64="] if self.system == "windows" else flags

    def linker_flags(self) -> list[str]:
        """Python's symbols come from the interpreter that loads the module, never from a copy."""
        if self.system == "windows":  # which wants the name of the interpreter's own library
            library = [f"-L{self.headers.parent / 'libs'}", f"-lpython{_MAJOR}{_MINOR}"]
            return [*library, "-static"]  # users do not have the libraries of mingw-w64
        if self.system == "darwin":
            stubs = [f"-L{_MACOS_STUBS}", f"-F{_MACOS_STUBS}"] if self.tag else []
            return ["-Wl,-undefined,dynamic_lookup", *stubs]
        return []


def chosen() -> Target:
    """The target that the environment asks for."""
    tag = os.environ.get("ADAQUAD_TARGET")
    if not tag:
        system = "windows" if sys.platform == "win32" else sys.platform
        suffix, headers = sysconfig.get_config_var("EXT_SUFFIX"), sysconfig.get_path("include")
        return Target(system, suffix, Path(headers), None, {})
    if tag not in _OTHERS:
        raise SystemExit(f"ADAQUAD_TARGET is {tag!r}; choose one of {', '.join(_OTHERS)}")
    system, processor, compiler, suffix = _OTHERS[tag]
    settings = {"GOOS": system, "GOARCH": processor, "CC": os.environ.get("CC", compiler)}
    return Target(system, suffix.format(f"{_MAJOR}{_MINOR}"), _headers(system), tag, settings)


def _headers(system: str) -> Path:
    prefix = Path(os.environ.get("ADAQUAD_TARGET_PYTHON", "")).resolve()
    if system == "windows":
        headers, proof = prefix / "include", prefix / "libs" / f"python{_MAJOR}{_MINOR}.lib"
    else:
        headers = prefix / "include" / f"python{_MAJOR}.{_MINOR}"
        proof = headers / "pyconfig.h"
    if not proof.exists():
        raise SystemExit(
            f"{proof} is missing. Set ADAQUAD_TARGET_PYTHON to the folder of a Python"
            f" {_MAJOR}.{_MINOR} for that machine: the version must be that of the one that builds."
        )
    return headers
