"""Leaves out what xlplan never loads, and checks that what is left needs only Windows."""

import shutil
import sys
from collections.abc import Collection
from pathlib import Path

import pefile

_BINARIES = {".dll", ".exe", ".pyd"}
_OTHER_SYSTEMS = (b"\x7fELF", b"\xcf\xfa\xed\xfe")  # how programs for Linux and macOS begin
_FOR_DEVELOPERS = {".a", ".cc", ".chm", ".h", ".lib", ".pxd", ".pxi", ".pyi", ".pyx"}
# Wine has more than these, such as the C++ runtime, so a test there would not miss one.
_PART_OF_WINDOWS = """
    advapi32 bcrypt bcryptprimitives cabinet comctl32 comdlg32 crypt32 gdi32 iphlpapi kernel32 mpr
    msi msimg32 msvcrt mswsock ncrypt netapi32 ntdll ntdsapi ole32 oleacc oleaut32 rpcrt4 secur32
    sfc shell32 shlwapi ucrtbase urlmon user32 userenv version winhttp wininet winmm ws2_32
"""


def leave_out_unused(packages: Path, used: Collection[Path]) -> None:
    """Python code goes by whole folders, so that a module in use keeps its neighbors and data."""
    _drop_unused_code(packages, {folder for file in used for folder in file.parents})
    # Of several packages' copies of one DLL, Windows loads only the one that is asked for first.
    libraries = {file.name for file in used if file.suffix == ".dll"}
    for file in [path for path in packages.rglob("*") if path.is_file() and path not in used]:
        if file.suffix in _FOR_DEVELOPERS or (_is_binary(file) and file.name not in libraries):
            file.unlink()


def _drop_unused_code(folder: Path, in_use: set[Path]) -> None:
    for inner in [path for path in folder.iterdir() if path.is_dir()]:
        if inner in in_use:
            _drop_unused_code(inner, in_use)
        # An empty __init__.py marks a folder of data, which is read without being imported.
        elif any(source.stat().st_size for source in inner.rglob("*.py")):
            shutil.rmtree(inner)


def _is_binary(file: Path) -> bool:
    with file.open("rb") as opened:
        return file.suffix in _BINARIES or opened.read(4) in _OTHER_SYSTEMS


def _needs(binary: Path) -> set[str]:
    with pefile.PE(binary, fast_load=True) as opened:
        imports = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
        opened.parse_data_directories([imports], import_dllnames_only=True)
        return {e.dll.decode().lower() for e in getattr(opened, "DIRECTORY_ENTRY_IMPORT", [])}


def check_libraries(folder: Path) -> None:
    binaries = [file for file in folder.rglob("*") if file.suffix in _BINARIES]
    there = {file.name.lower() for file in binaries}
    there |= {f"{name}.dll" for name in _PART_OF_WINDOWS.split()}
    missing = [
        f"{file.relative_to(folder)} needs {name}"
        for file in binaries
        for name in _needs(file) - there
        if not name.startswith("api-ms-win-")
    ]
    if missing:
        sys.exit("Neither shipped nor known to be part of Windows:\n" + "\n".join(missing))
