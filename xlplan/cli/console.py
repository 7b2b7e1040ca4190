"""Messages, progress and Ctrl-C. Standard output is kept for results."""

import io
import json
import signal
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING

from xlplan.errors import Finding

if TYPE_CHECKING:
    from xlplan.model.search import Watch
    from xlplan.report.report import Report


def accept_any_text() -> None:
    """A list's name must not crash a console that cannot show it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    print(message, file=sys.stderr)


def warn(warnings: Iterable[Finding]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def show(
    args: Namespace, report: "Report", warnings: Iterable[Finding] = (), **more: object
) -> None:
    if args.json:
        listed = [asdict(warning) for warning in warnings]
        print(json.dumps(report.json() | {"warnings": listed} | more, allow_nan=False))
    else:
        print("\n".join(report.lines))


class _Progress:
    """Silent for quick work. Then one line that updates, or in a log a line now and then."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self.due = time.monotonic() + (0.5 if self.live else 2)
        self.width = 0

    def __call__(self, message: str) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + (0.1 if self.live else 2)
            if self.live:
                print(f"\r{message:<{self.width}}", end="", file=sys.stderr, flush=True)
                self.width = len(message)
            else:
                say(message)

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':<{self.width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def watching(time_limit: float | None = None, *, keep_best: bool = False) -> Iterator["Watch"]:
    """With `keep_best`, the first Ctrl-C ends the search and keeps its best plan so far."""
    from xlplan.model.search import Watch

    progress = _Progress()
    watch = Watch(time_limit, progress)

    def interrupt(*_: object) -> None:
        if watch.interrupted:
            raise KeyboardInterrupt
        watch.interrupted = True

    catching = keep_best and threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if catching else None
    try:
        yield watch
    finally:
        progress.clear()
        if catching:
            signal.signal(signal.SIGINT, before)
