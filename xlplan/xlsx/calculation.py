"""Whether the values stored with a workbook's formulas can be believed.

Programs that cannot calculate store 0 for a formula, and ask Excel to calculate on opening. We ask
the same after changing a sheet, but then the stored values are real, so we sign our request.
"""

from collections.abc import Iterable, Mapping

from xlplan.xlsx.package import Element, Package

_LIBRARY_ENGINE = "124519"  # the calcId that openpyxl and XlsxWriter give; neither calculates
_OUR_ENGINE = "1"  # older than any Excel, which puts its own in place on saving
_OUR_STAMP = b">xlplan results"  # our first release did not sign, and is known by this


def _is_asked(settings: Mapping[str, str] | Element) -> bool:
    return settings.get("fullCalcOnLoad") in ("1", "true")


def ask_for_calculation(settings: Element) -> None:
    """`settings` is the workbook's calcPr."""
    if not _is_asked(settings):
        settings.set("fullCalcOnLoad", "1")
        settings.set("calcId", _OUR_ENGINE)


def never_calculated(settings: Mapping[str, str], package: Package, sheets: Iterable[str]) -> bool:
    if not _is_asked(settings) or settings.get("calcId") == _OUR_ENGINE:
        return False
    if settings.get("calcId") == _LIBRARY_ENGINE:
        return True
    for part in sheets:
        with package.open(part) as file:
            if _OUR_STAMP in file.read(1 << 16):
                return False
    return True
