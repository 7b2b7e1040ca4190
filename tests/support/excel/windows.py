"""xlwings' own Windows engine. Away from Windows, it is imported over stand-ins for pywin32."""

import atexit
import ctypes
import sys
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

import pytest
import xlwings

from tests.support.excel.com import Proxy

_PYWIN32 = (
    "pywintypes", "pythoncom", "win32api", "win32con", "win32gui", "win32process", "win32timezone",
    "win32com", "win32com.client",
)  # fmt: skip
_ANSWERS = {"ok": 1, "cancel": 2, "yes": 6, "no": 7}


class com_error(Exception):
    hresult = property(lambda self: self.args[0])
    excepinfo = property(lambda self: self.args[2])


def import_over(name, stand_ins):
    """Import a module while `stand_ins` take the place of the modules that they name."""
    with pytest.MonkeyPatch.context() as changes:
        for missing, stand_in in stand_ins.items():
            changes.setitem(sys.modules, missing, stand_in)
        module = import_module(name)
    atexit.unregister(module.cleanup)  # it looks for real Excels
    return module


@cache
def engine():
    if sys.platform == "win32":
        return import_over("xlwings._xlwindows", {})
    modules = {name: MagicMock(__file__=name) for name in _PYWIN32}
    modules["pywintypes"].configure_mock(com_error=com_error, TimeType=datetime)
    modules["win32timezone"].TimeZoneInfo.utc = lambda: UTC
    modules["win32com"].client = client = modules["win32com.client"]
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(client, name, type(name, (), {}))
    with ExitStack() as stack:
        for name in ("PyDLL", "oledll", "windll"):
            stack.enter_context(patch.object(ctypes, name, create=True))
        return import_over("xlwings._xlwindows", modules)


def connect(app, monkeypatch):
    """xlwings' App for the stand-in `app`."""
    module = engine()

    def message_box(window, text, title, style):
        app.alerts.append(text)
        return _ANSWERS[app.answer]

    monkeypatch.setattr(module, "win32api", SimpleNamespace(MessageBox=message_box))
    process = SimpleNamespace(GetWindowThreadProcessId=lambda window: (1, 1))
    monkeypatch.setattr(module, "win32process", process)
    monkeypatch.setattr(module, "windll", MagicMock())
    monkeypatch.setattr(module, "is_hwnd_xl_app", lambda window: True)
    return xlwings.App(impl=module.App(xl=Proxy(app, app, module.pywintypes.com_error)))
