"""Where a click in Excel arrives.

Saved workbooks call `click` by this module's name, so its name and arguments must never change.
"""

import hashlib
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from xlplan.errors import XlplanError
from xlplan.excel import exit_hook
from xlplan.startup import start_quickly


def click(action: str, xlwings_version: str = "", argument: str = "") -> None:
    """Run `action` on the calling workbook. `argument` is UTF-16 in hexadecimal."""
    start_quickly(import_pandas=True)
    # On macOS anything on standard error becomes an error box.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            book = _caller()
        except Exception:
            sys.exit(
                "xlplan could not reach the workbook. Close any dialog in Excel and try again."
            )
        # The macro cannot refuse a second click on macOS, where it does not wait for Python.
        name = hashlib.sha256(book.name.encode(errors="replace")).hexdigest()[:16]
        try:
            with FileLock(Path(tempfile.gettempdir(), f"xlplan-{name}.lock"), timeout=0):
                message = _run(book, action, xlwings_version, argument)
        except Timeout:
            message = "xlplan is still working on the last click."
        if message:
            book.app.alert(message, "xlplan", mode="info")


def _caller() -> Any:
    import xlwings

    exit_hook.disarm()
    name = next((a.removeprefix("--wb=") for a in sys.argv if a.startswith("--wb=")), "")
    if "=" not in name:
        return xlwings.Book.caller()
    # Book.caller() cuts a name short at its first "=".
    window = next((a.removeprefix("--hwnd=") for a in sys.argv if a.startswith("--hwnd=")), "")
    apps = [app for app in xlwings.apps if not window or str(app.hwnd) == window] or xlwings.apps
    return next(book for app in apps for book in app.books if book.name == name)


def _status_bar(app: Any) -> Callable[[str], None]:
    shown = -1.0

    def show(message: str) -> None:
        nonlocal shown
        if shown < 0 or time.monotonic() - shown > 0.25:
            shown = time.monotonic()
            app.status_bar = f"xlplan: {message}"

    return show


def _run(book: Any, action: str, xlwings_version: str, argument: str) -> str:
    """What to tell the planner, if the workbook does not show it all."""
    try:
        progress = _status_bar(book.app)
        progress("reading the workbook")
        from xlplan.excel.live.actions import run_action

        text = bytes.fromhex(argument).decode("utf-16-be")
        return run_action(book, action, text, xlwings_version, progress)
    except XlplanError as error:
        return str(error)
    except Exception as error:
        log = Path(tempfile.gettempdir(), "xlplan-error.txt")
        with suppress(OSError):
            log.write_text(traceback.format_exc(), encoding="utf-8")
        return (
            f"xlplan could not finish ({type(error).__name__}). Your inputs are unchanged. If a "
            "cell was being edited, press Enter and try again. Details for a bug report are in "
            f"{log}"
        )
    finally:
        with suppress(Exception):
            book.app.status_bar = False
