"""Which Python a button starts, and what this computer needs for that to work."""

import hashlib
import shlex
import sys
from pathlib import Path

from openpyxl import Workbook

from xlplan.atomic import write_bytes
from xlplan.excel.macros.vba import xlwings_file, xlwings_version
from xlplan.xlsx.reader import WorkbookFile


def system() -> str:
    return sys.platform


def setting_key() -> str:
    return "INTERPRETER_MAC" if system() == "darwin" else "INTERPRETER_WIN"


def this_python() -> str:
    """xlwings does not quote the path on macOS, so one with a space needs a stand-in."""
    if system() == "darwin" and shlex.quote(sys.executable) != sys.executable:
        name = hashlib.sha256(sys.executable.encode()).hexdigest()[:8]
        return str(Path.home() / ".xlplan" / f"python-{name}")
    return sys.executable


def apple_script(version: str) -> Path:
    folder = Path.home() / "Library" / "Application Scripts" / "com.microsoft.Excel"
    return folder / f"xlwings-{version}.applescript"


def prepare_computer() -> None:
    if system() != "darwin":
        return
    script = apple_script(xlwings_version())
    script.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(script, xlwings_file(script.name).read_bytes())
    if this_python() != sys.executable:
        stand_in = Path(this_python())
        stand_in.parent.mkdir(exist_ok=True)
        write_bytes(stand_in, f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n'.encode())
        stand_in.chmod(0o755)


def settings() -> dict[str, str]:
    return {
        setting_key(): this_python(),
        # On OneDrive and SharePoint the workbook's folder is a URL, and start-up would fail.
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
    }


def add_settings_sheet(book: Workbook, project: str) -> None:
    sheet = book.create_sheet(f"{project}.conf")
    for row in ({"INTERPRETER_WIN": None, "INTERPRETER_MAC": None} | settings()).items():
        sheet.append(row)
    if len(book.worksheets) > 1:
        sheet.sheet_state = "hidden"
    # The names by which the VBA project knows the workbook and its first sheet.
    book.code_name, book.worksheets[0].sheet_properties.codeName = "ThisWorkbook", "Sheet1"


def read_settings(book: WorkbookFile, project: str) -> dict[str, tuple[int, str]]:
    """Each setting's row and value."""
    if f"{project}.conf" not in book.sheets:
        return {}
    rows = book.grid(f"{project}.conf").rows
    return {str(row[1]).upper(): (n, str(row.get(2, ""))) for n, row in rows.items() if 1 in row}


def python_in(book: WorkbookFile, project: str) -> str:
    """The Python that a file's buttons start on this system, if one is set."""
    return read_settings(book, project).get(setting_key(), (0, ""))[1]
