"""What a planner has put on a result sheet that the rest of the workbook can name.

An Excel Table stays, and is fitted to the new rows. Whatever cannot stay is never removed from
under the formulas, names or slicers that use it: the workbook is then left as it is.
"""

import re
from collections.abc import Collection, Iterator
from html import unescape
from itertools import count, takewhile

from lxml import etree

from xlplan.errors import Finding, InputError
from xlplan.excel.file.worksheet import safe_text
from xlplan.report.sheet import Box, Cell, Sheet
from xlplan.xlsx.package import MB, Element, tag
from xlplan.xlsx.reader import WorkbookFile, position

# Parts elsewhere in the workbook refer to these, and Excel calls it damaged without them.
_ANCHORED = {
    "pivotTable": "a PivotTable", "slicer": "a slicer", "timeline": "a timeline",
    "queryTable": "a data query",
}  # fmt: skip
# Where a table can be named: in any kind of formula, and as the source of something.
_MENTION = re.compile(
    r"<(?:\w+:)?(?:f|formula[12]?|definedName|calculatedColumnFormula|totalsRowFormula)"
    r"(?: [^>]*)?>([^<]+)"
    r'|<(?:\w+:)?(?:worksheetSource|dataRef|rangePr)\b[^>]* (?:name|sourceName)="([^"]+)"'
    r'|<(?:\w+:)?tableSlicerCache\b[^>]* (tableId="\d+")'
)
_FORGOTTEN = ("filterColumn", "sortState", "calculatedColumnFormula", "totalsRowFormula")


def keep_tables(
    book: WorkbookFile, name: str, sheet: Sheet, replaced: Collection[str]
) -> list[str]:
    """Fit the Tables on the sheet `name` to `sheet`, and return the links of those that stay.

    `replaced` are all the sheets on their way out, whose formulas no longer count.
    """
    package, kept = book.package, []
    taken: list[Box] = []
    for link in package.links(book.sheets[name].part):
        kinds = [link.kind, *(inner.kind for inner in package.links(link.part))]
        if anchored := next((_ANCHORED[kind] for kind in kinds if kind in _ANCHORED), None):
            raise _in_the_way(name, f"it holds {anchored}. Move that to a sheet of your own")
        if link.kind != "table" or link.part not in package:
            continue
        table = package.xml(link.part)
        box = _new_box(table, book, name, sheet)
        if box and any(overlap(box, other) for other in taken):
            box = None
        headers = _headers(sheet.values(box)[0]) if box else []
        _check_unused(table, headers, _mentions(book, {*replaced}, link.part), name)
        if box:
            _refit(package.edit(link.part), box, headers)
            kept.append(link.id)
            taken.append(box)
    return kept


def _in_the_way(name: str, reason: str) -> InputError:
    message = (
        f"This sheet cannot be replaced, because {reason}, or rename this sheet to keep it as it "
        "is. Then run again."
    )
    return InputError([Finding(message, name)])


def box_of(reference: str) -> Box:
    first, _, last = reference.partition(":")
    return Box(*position(first), *position(last or first))


def overlap(one: Box, other: Box) -> bool:
    rows = one.top <= other.bottom and other.top <= one.bottom
    return rows and one.left <= other.right and other.left <= one.right


def _columns(table: Element) -> dict[str, Element]:
    return {c.get("name", ""): c for c in table.iterfind("{*}tableColumns/{*}tableColumn")}


def _headers(cells: list[Cell]) -> list[str]:
    """As many of the first cells as can head a Table: Excel needs them to be distinct texts."""
    headers: dict[str, str] = {}
    for cell in cells:
        if not isinstance(cell, str) or not cell or cell.casefold() in headers:
            break
        headers[cell.casefold()] = safe_text(cell)
    return list(headers.values())


def _new_box(table: Element, book: WorkbookFile, name: str, sheet: Sheet) -> Box | None:
    """Where the table's headers and rows are on the new sheet, if they are there."""
    top, left, bottom, right = box_of(table.get("ref", ""))
    merged = {area.box.top for area in sheet.areas if area.merged}
    rows = dict(enumerate(sheet.values(Box(1, left, sheet.extent.bottom, right)), 1))
    heading = next(iter(_columns(table)), "")
    tops = [n for n, row in rows.items() if _headers(row[:1]) == [heading] and n not in merged]
    if not tops or table.get("headerRowCount") == "0":
        return None
    new_top = min(tops, key=lambda n: abs(n - top))

    def filled(n: int) -> bool:
        return n not in merged and any(cell not in (None, "") for cell in rows.get(n, ()))

    height = len(list(takewhile(filled, count(new_top + 1))))
    below = book.grid(name).rows.get(bottom + 1, {})
    if any(left <= column <= right for column in below) and table.get("totalsRowCount", "0") == "0":
        height = min(height, bottom - top)  # it was put on only the first rows
    if not height and new_top + 1 in merged:
        return None
    return Box(new_top, left, new_top + max(height, 1), left + len(_headers(rows[new_top])) - 1)


def _mentions(book: WorkbookFile, replaced: set[str], own_part: str) -> Iterator[str]:
    """Every formula and source in the parts that stay. Read only if asked for."""
    package = book.package
    going = {own_part, *(book.sheets[name].part for name in replaced if name in book.sheets)}
    for part in package.reachable() - going:
        if part.endswith(".xml") and part in package:
            with package.open(part) as file:
                tail = b""
                while chunk := file.read(MB):
                    text = (tail + chunk).decode(errors="ignore")
                    yield from (unescape("".join(found)) for found in _MENTION.findall(text))
                    tail = chunk[-(1 << 15) :]  # longer than any formula


def _check_unused(table: Element, headers: list[str], mentions: Iterator[str], name: str) -> None:
    """Refuse if the workbook uses a part of the table that is about to go."""
    lost = [header for header in _columns(table) if header not in headers]
    lost += ["#Totals"] * (table.get("totalsRowCount", "0") != "0")
    if not lost:
        return
    title = table.get("displayName", "")
    names_it = re.compile(rf"(?<![\w.]){re.escape(title)}(?![\w.!'(])", re.IGNORECASE)
    for text in mentions:
        # In a formula, an apostrophe shields the odd characters of a column's name.
        plain = re.sub(r"'(.)", r"\1", text).casefold()
        used = [h for h in lost if re.search(rf"[\[@]{re.escape(h.casefold())}\]", plain)]
        if text == f'tableId="{table.get("id")}"' or (
            names_it.search(text) and (used or not headers)
        ):
            what = f'"{used[0]}" of ' if used and headers else ""
            raise _in_the_way(
                name,
                f'your workbook uses {what}the Table "{title}", which the new results do not '
                "have. Convert the Table to a range",
            )


def _refit(table: Element, box: Box, headers: list[str]) -> None:
    old = _columns(table)
    ids = count(max(int(column.get("id", "0")) for column in old.values()) + 1)
    columns = table.find(tag("tableColumns"))
    assert columns is not None
    columns[:] = [
        old[h] if h in old else etree.Element(tag("tableColumn"), id=str(next(ids)), name=h)
        for h in headers
    ]
    columns.set("count", str(len(headers)))
    etree.strip_elements(table, *map(tag, _FORGOTTEN))
    table.attrib.pop("totalsRowCount", "")
    for element in (table, *table.iterfind(tag("autoFilter"))):
        element.set("ref", box.address)
