"""Check what macOS and pip would check before they load the wheel or start the checker.

Usage: macho.py WHEEL PYTHON CHECKER, where PYTHON is an interpreter for macOS arm64.
"""

import hashlib
import struct
import sys
import tempfile
import zipfile
from pathlib import Path

import lief
from lief import MachO
from packaging import tags, utils

OLDEST = (12, 0)
PAGE = 16384
ANY_IMAGE = -2  # the ordinal of a symbol that is looked up in whatever is loaded
SYSTEM = ("/usr/lib/", "/System/Library/")


def check_signature(data: bytes, image: MachO.Binary) -> None:
    """Apple silicon runs only signed code: an ad hoc signature has the SHA-256 of every page."""
    start = image.code_signature.data_offset
    magic, _, _, slot, offset = struct.unpack_from(">5I", data, start)
    assert (magic, slot) == (0xFADE0CC0, 0), "the signature starts with no code directory"
    directory = data[start + offset :]
    magic, _, _, flags, first, _, _, count, end = struct.unpack_from(">9I", directory)
    length, kind, _, page_bits = struct.unpack_from(">4B", directory, 36)
    assert (magic, flags & 2, length, kind) == (0xFADE0C02, 2, 32, 2), "not ad hoc with SHA-256"
    assert end == start, "part of the file is not signed"
    size = 1 << page_bits
    pages = [data[at : min(at + size, end)] for at in range(0, end, size)]
    hashes = b"".join(hashlib.sha256(page).digest() for page in pages)
    assert directory[first : first + count * length] == hashes, "a page has changed since signing"


def checked_image(path: Path, kind: MachO.Header.FILE_TYPE) -> MachO.Binary:
    """A signed file for arm64 that needs nothing but the system, from macOS 12 on."""
    image = lief.parse(path)
    assert (image.header.cpu_type, image.header.file_type) == (MachO.Header.CPU_TYPE.ARM64, kind)
    assert image.build_version.platform == MachO.BuildVersion.PLATFORMS.MACOS
    assert tuple(image.build_version.minos) <= (*OLDEST, 0), image.build_version.minos
    for segment in image.segments:
        assert segment.file_offset % PAGE == segment.virtual_address % PAGE == 0, segment.name
        assert segment.init_protection & 6 != 6, f"{segment.name} is writable and executable"
    for library in image.libraries:
        is_itself = library.command == MachO.LoadCommand.TYPE.ID_DYLIB
        assert is_itself or library.name.startswith(SYSTEM), library.name
    check_signature(path.read_bytes(), image)
    return image


def check_wheel(wheel: Path, python: Path) -> int:
    """Returns the number of symbols that the extension takes from Python."""
    (tag,) = utils.parse_wheel_filename(wheel.name)[3]
    assert tag in tags.cpython_tags(platforms=tags.mac_platforms(OLDEST, "arm64")), tag
    with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory() as folder:
        (name,) = (name for name in archive.namelist() if name.endswith((".so", ".pyd")))
        assert name == f"adaquad/_native.cpython-{tag.abi.removeprefix('cp')}-darwin.so"
        (record,) = (name for name in archive.namelist() if name.endswith("/WHEEL"))
        assert f"Tag: {tag}\n" in archive.read(record).decode()
        image = checked_image(Path(archive.extract(name, folder)), MachO.Header.FILE_TYPE.DYLIB)
    assert "_PyInit__native" in exported(image)
    assert image.get_section("__mod_init_func").size == 16, "Go and hostlimits each start once"
    # The linker found all other symbols in its list of the system's.
    wanted = {entry.symbol.name for entry in image.bindings if entry.library_ordinal == ANY_IMAGE}
    assert "_PyModule_Create2" in wanted
    missing = wanted - exported(lief.parse(python))
    assert not missing, f"neither the system nor Python has {missing}"
    return len(wanted)


def exported(image: MachO.Binary) -> set[str]:
    """The names that other files can use."""
    return {symbol.name for symbol in image.exported_symbols}


if __name__ == "__main__":
    wheel, python, checker = map(Path, sys.argv[1:])
    count = check_wheel(wheel, python)
    checked_image(checker, MachO.Header.FILE_TYPE.EXECUTE)
    print(f"{wheel.name} and {checker.name} are well formed; Python has the {count} open symbols")
