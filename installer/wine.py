"""Windows programs, run under Wine."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

_PATIENCE = 900  # seconds


@dataclass(frozen=True)
class Wine:
    prefix: Path

    @property
    def environment(self) -> dict[str, str]:
        return {name: v for name, v in os.environ.items() if not name.startswith("PYTHON")} | {
            "WINEPREFIX": str(self.prefix),
            "WINEDEBUG": "-all",
            # No debugger to wait in, no entries in the Linux menus, no offer of Mono or Gecko.
            "WINEDLLOVERRIDES": "winedbg.exe,winemenubuilder.exe,mscoree,mshtml=d",
            "LC_ALL": "C.UTF-8",
        }

    def start(self, *command: str | Path, **variables: str) -> "subprocess.Popen[str]":
        """With pipes, since Python under Wine cannot use every kind of file as a stream."""
        return subprocess.Popen(
            ["wine", *command],
            env=self.environment | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="cp1252",
            errors="replace",
        )

    def run(self, *command: str | Path, status: int = 0, **variables: str) -> str:
        """What the command prints. It must end with `status`."""
        process = self.start(*command, **variables)
        output = process.communicate(timeout=_PATIENCE)[0]
        if process.returncode != status:
            raise RuntimeError(f"{command} ended with status {process.returncode}:\n{output}")
        return output

    def unheard(self, *command: str | Path, status: int = 0) -> None:
        """For what starts Wine's own programs, which would live on and hold a pipe open."""
        nowhere = subprocess.DEVNULL
        ended = subprocess.run(
            command, env=self.environment, stdout=nowhere, stderr=nowhere, timeout=_PATIENCE
        )
        if ended.returncode != status:
            raise RuntimeError(f"{command} ended with status {ended.returncode}")


def windows_path(path: Path) -> str:
    return "Z:" + str(path.absolute()).replace("/", "\\")


@contextmanager
def fresh_wine() -> Iterator[Wine]:
    """An empty Windows 10. Whatever still runs in it is ended with it."""
    with TemporaryDirectory(prefix="xlplan-wine-") as folder:
        wine = Wine(Path(folder))
        # Kept running, or Wine's services would start anew with each program.
        wine.unheard("wineserver", "--persistent")
        try:
            wine.unheard("wine", "wineboot", "--init")
            wine.unheard("wine", "winecfg", "-v", "win10")
            yield wine
        finally:
            wine.unheard("wineserver", "--kill")
            wine.unheard("wineserver", "--wait")
