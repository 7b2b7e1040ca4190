"""Runs the last build's Windows Python under Wine, on the checkout and with the test packages.

For example: python -m installer.winpython -m pytest -m "system and not libreoffice"
"""

import os
import shutil
import sys

from installer import BUILD, PACKAGES, PROGRAM, ROOT, wheels
from installer.wine import fresh_wine, windows_path

_PYTHON, _TEST_PACKAGES = BUILD / "test-python", BUILD / "test-packages"


def main(arguments: list[str]) -> int:
    if not PROGRAM.exists():
        sys.exit("Run this first: python -m installer.build --test-python")
    if not _PYTHON.exists():
        shutil.rmtree(_TEST_PACKAGES, ignore_errors=True)
        wheels.install(wheels.TESTS, _TEST_PACKAGES, PROGRAM / PACKAGES)
        # Without its ._pth file, Python heeds PYTHONPATH.
        ours = shutil.ignore_patterns("*._pth", "xlplan")
        shutil.copytree(PROGRAM, _PYTHON, ignore=ours, copy_function=os.link)
    path = ";".join(map(windows_path, (ROOT, _TEST_PACKAGES)))
    with (
        fresh_wine() as wine,
        wine.start(_PYTHON / "python.exe", "-u", *arguments, PYTHONPATH=path) as process,
    ):
        assert process.stdin and process.stdout
        process.stdin.close()
        for line in process.stdout:
            print(line, end="", flush=True)
    return process.returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
