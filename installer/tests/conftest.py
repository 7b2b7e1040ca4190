import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from installer import SETUP
from installer.wine import Wine, fresh_wine, windows_path

FOLDER = r"C:\Plans of Zoë\xl plan"


@dataclass(frozen=True)
class Computer:
    """Wine with xlplan installed."""

    wine: Wine

    @property
    def folder(self):
        return self.wine.prefix / "drive_c" / FOLDER[3:].replace("\\", "/")

    @property
    def user(self):
        return next(p for p in (self.wine.prefix / "drive_c/users").iterdir() if p.name != "Public")

    @property
    def addin(self):
        return self.user / "AppData/Roaming/Microsoft/Excel/XLSTART/xlplan.xlam"

    @property
    def refusal(self):
        return next(self.user.glob("**/Temp/xlplan-setup.log")).read_text("utf-16")

    def _nsis(self, program, last, status):
        """NSIS wants its last option with no quotes, spaces or not, so that goes word by word."""
        self.wine.unheard("wine", program, "/S", *last.split(), status=status)

    def install(self, folder="", status=0):
        self._nsis(SETUP, folder and f"/D={folder}", status)

    def uninstall(self, status=0):
        """From a copy, as it does itself, but so that we can wait for it."""
        copy = shutil.copy(self.folder / "uninstall-xlplan.exe", self.wine.prefix / "drive_c")
        self._nsis(copy, f"_?={FOLDER}", status)

    def _words(self, words):
        return [windows_path(word) if isinstance(word, Path) else str(word) for word in words]

    def xlplan(self, *words, status=0):
        """The command, found through PATH."""
        return self.wine.run("cmd", "/c", "xlplan", *self._words(words), status=status)

    def python(self, *words, **options):
        return self.wine.run(self.folder / "program/python.exe", *self._words(words), **options)

    def registry(self, key, name):
        return self.wine.start("reg", "query", rf"HKCU\{key}", "/v", name).communicate()[0]


@pytest.fixture(scope="session")
def computer():
    with fresh_wine() as wine:
        Computer(wine).install(FOLDER)
        yield Computer(wine)


@pytest.fixture
def new_computer():
    with fresh_wine() as wine:
        yield Computer(wine)
