"""Runs the steps, and writes a report that is fit to send: it names no person, file or folder."""

import platform
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlwings

from xlplan import __version__
from xlplan.errors import InputError, XlplanError
from xlplan.excel import exit_hook
from xlplan.excel.live import native
from xlplan.excel.selftest.steps import ESSENTIAL, STEPS, WINDOWS_ONLY, Trial

_PATH = re.compile(r"""(?:\b[A-Za-z]:[\\/]|\\\\|(?<![^\s'"(])/\w).*""")


@dataclass(frozen=True)
class Outcome:
    report: str
    passed: bool


def start_excel() -> Any:
    """A new one, so that the planner's workbooks are out of reach. It is visible, since a step
    that fails may show a message and wait."""
    exit_hook.disarm()
    if platform.system() not in ("Windows", "Darwin"):
        raise InputError("The self-test needs Excel, which runs on Windows and macOS only.")
    return xlwings.App(visible=True, add_book=False)


def self_test(progress: Callable[[str], None]) -> Outcome:
    lines = [
        f"xlplan {__version__}, xlwings {xlwings.__version__}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.release()} {platform.machine()}"
    ]
    try:
        app = start_excel()
    except InputError:
        raise
    except Exception as error:  # whatever is wrong, the self-test is there to say so
        return Outcome("\n".join([*lines, _failure("Excel starts", error)]), passed=False)
    passed, steps = 0, dict(STEPS)
    if native.on_mac(app.api):
        del steps[WINDOWS_ONLY]
    with _trial(app) as trial:
        figure = native.Language(app.api).local_format("#,##0.00")
        lines.append(f"Excel {app.version}, which writes a number format as {figure}")
        for number, (title, step) in enumerate(steps.items(), 1):
            progress(f"self-test, step {number} of {len(steps)}")
            try:
                remark = step(trial)
            except Exception as error:  # as above
                lines.append(_failure(title, error))
                if number <= ESSENTIAL:
                    break
            else:
                lines.append(f"ok    {title}{f' ({remark})' * bool(remark)}")
                passed += 1
    lines.append(f"{passed} of {len(steps)} steps passed.")
    return Outcome("\n".join(lines), passed == len(steps))


def _failure(title: str, error: Exception) -> str:
    text = str(error) if isinstance(error, XlplanError) else f"{type(error).__name__}: {error}"
    told = (_PATH.sub("(a path)", line)[:200] for line in text.splitlines())
    return "\n      ".join([f"FAIL  {title}", *told])


@contextmanager
def _trial(app: Any) -> Iterator[Trial]:
    # Excel for Mac opens files in its own container without asking for access.
    container = Path.home() / "Library" / "Containers" / "com.microsoft.Excel" / "Data"
    with tempfile.TemporaryDirectory(
        prefix="xlplan-", dir=container if container.is_dir() else None, ignore_cleanup_errors=True
    ) as folder:
        trial = Trial(app, Path(folder))
        try:
            yield trial
        finally:
            with suppress(*native.refusals()):  # someone has closed it already
                for book in trial.opened:
                    book.close()
                # A file that the planner opened meanwhile may have landed in this Excel.
                if not len(app.books):
                    app.quit()
