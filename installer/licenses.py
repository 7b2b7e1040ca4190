"""The licenses of all that the installer carries, as one text."""

import re
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from installer import PACKAGES
from installer.embeddable import VERSION

_NOTICE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_LEAD = """xlplan comes with the software below, each under its own license.
The source of CBC, which comes with PuLP, is at https://github.com/coin-or/Cbc."""


def _section(title: str, files: Iterable[Path]) -> str:
    texts = dict.fromkeys(file.read_text(encoding="utf-8", errors="replace") for file in files)
    if not texts:
        sys.exit(f"{title} has no license file to ship with it.")
    return "\n\n".join([f"{'=' * 79}\n{title}\n{'=' * 79}", *texts])


def _of_package(package: metadata.Distribution) -> str:
    files = [
        Path(file.locate())
        for file in package.files or []
        if _NOTICE.search(file.name) and file.suffix not in (".py", ".pyc")
    ]
    return _section(f"{package.name} {package.version}", filter(Path.exists, files))


def text(program: Path) -> str:
    packages = [
        *metadata.distributions(path=[str(program / PACKAGES)]),
        metadata.distribution("distlib"),  # xlplan.exe is its launcher
    ]
    packages.sort(key=lambda package: package.name.lower())
    python = _section(f"Python {VERSION}", [program / "LICENSE.txt"])
    return "\n\n".join([_LEAD, python, *(_of_package(p) for p in packages if p.name != "xlplan")])
