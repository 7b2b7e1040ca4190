"""The Windows wheels, locked by version and hash. Run this module to lock them afresh."""

import json
import subprocess
import sys
import tomllib
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer import HERE, ROOT
from installer.embeddable import SERIES, VERSION

SHIPPED, TESTS = HERE / "locks" / "shipped.txt", HERE / "locks" / "tests.txt"
_WINDOWS = {
    "os_name": "nt",
    "sys_platform": "win32",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "python_version": SERIES,
    "python_full_version": VERSION,
}
# Each package's version and requirements, by its canonical name.
Packages = Mapping[str, tuple[str, Iterable[str]]]


def _pip_install(folder: Path, *arguments: str | Path) -> None:
    windows = ["--platform=win_amd64", f"--python-version={SERIES}", "--only-binary=:all:"]
    quiet = ["--quiet", "--no-warn-conflicts", "--root-user-action=ignore"]
    install = [sys.executable, "-m", "pip", "install", "--no-compile", f"--target={folder}"]
    subprocess.run([*install, *windows, *quiet, *arguments], check=True)


def _wanted(lock: Path) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return list(
        project["optional-dependencies"]["test"] if lock == TESTS else project["dependencies"]
    )


def follow(wanted: Iterable[str], packages: Packages) -> tuple[set[str], list[str]]:
    """The packages that `wanted` leads to on Windows, and the requirements that none meets.

    pip cannot tell us: whatever platform it fetches for, it judges markers by its own.
    """
    reached: set[tuple[str, str]] = set()
    unmet, waiting = [], [(text, "") for text in wanted]
    while waiting:
        text, extra = waiting.pop()
        need = Requirement(text)
        if need.marker and not need.marker.evaluate(_WINDOWS | {"extra": extra}):
            continue
        name = canonicalize_name(need.name)
        if name not in packages or packages[name][0] not in need.specifier:
            need.marker = None
            unmet.append(str(need))
            continue
        for part in {"", *need.extras}:
            if (name, part) not in reached:
                reached.add((name, part))
                waiting += [(further, part) for further in packages[name][1]]
    return {name for name, _ in reached}, unmet


def install(lock: Path, folder: Path, *beside: Path) -> None:
    """`beside` are folders with more packages, which those of `lock` may rely on."""
    _pip_install(folder, "--no-deps", "--require-hashes", "-r", lock)
    found: Packages = {
        canonicalize_name(package.name): (package.version, package.requires or [])
        for package in metadata.distributions(path=[str(path) for path in (folder, *beside)])
    }
    reached, unmet = follow(_wanted(lock), found)
    locked = {line.partition("==")[0] for line in lock.read_text().splitlines()[1:]}
    if faults := [*unmet, *sorted(locked - reached)]:
        sys.exit(
            f"{lock.name} and pyproject.toml disagree about {', '.join(faults)}. "
            "Run: python -m installer.wheels"
        )


def install_xlplan(folder: Path) -> None:
    with TemporaryDirectory() as scratch:
        wheel = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", scratch]
        subprocess.run([*wheel, ROOT], check=True)
        _pip_install(folder, "--no-deps", *Path(scratch).glob("*.whl"))


def _lock() -> None:
    asked = [*_wanted(SHIPPED), *_wanted(TESTS)]
    unmet = asked
    while unmet:
        with TemporaryDirectory() as scratch:
            report, limits = Path(scratch, "report.json"), HERE / "locks" / "limits.txt"
            _pip_install(Path(scratch), "--dry-run", "--report", report, "-c", limits, *asked)
            wheels = {
                str(canonicalize_name(wheel["metadata"]["name"])): wheel
                for wheel in json.loads(report.read_bytes())["install"]
            }
        packages = {
            name: (wheel["metadata"]["version"], wheel["metadata"].get("requires_dist", []))
            for name, wheel in wheels.items()
        }
        unmet = follow(asked, packages)[1]
        asked += unmet
    shipped, tests = (follow(_wanted(lock), packages)[0] for lock in (SHIPPED, TESTS))
    # The tests get a whole copy of what they name themselves, beside the trimmed one.
    named = {canonicalize_name(Requirement(text).name) for text in _wanted(TESTS)}
    for lock, names in ((SHIPPED, shipped), (TESTS, tests - shipped | named)):
        lines = [
            f"{name}=={packages[name][0]} --hash=sha256:"
            f"{wheels[name]['download_info']['archive_info']['hashes']['sha256']}\n"
            for name in sorted(names)
        ]
        lock.write_text("# Written by: python -m installer.wheels\n" + "".join(lines))


if __name__ == "__main__":
    _lock()
