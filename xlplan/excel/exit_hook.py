"""Keeps xlwings from ending other Excel processes.

On Windows, importing xlwings arranges that at exit every Excel with no workbook window is killed.
That may be another program's export, or an Excel whose workbooks are hidden and unsaved.
"""

import sys


def disarm() -> None:
    """Call after anything that imports xlwings. It imports nothing itself, on any system."""
    if engine := sys.modules.get("xlwings._xlwindows"):
        # The exit hook, App.quit and App.kill all do their killing through this one method.
        engine.Apps.cleanup = staticmethod(lambda: None)
