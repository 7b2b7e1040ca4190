"""Adds our cell styles to a workbook's own, and leaves those as they are."""

from lxml import etree

from xlplan.excel.form import RULE_COLOR
from xlplan.report.look import INPUT, Style
from xlplan.xlsx.package import MAIN, Element, Package, tag

_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"
# In the order that the format demands, each with the entries that Excel expects to come first.
_SECTIONS = {
    "numFmts": "",
    "fonts": '<font><sz val="11"/><name val="Calibri"/></font>',
    "fills": '<fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill>',
    "borders": "<border/>",
    "cellStyleXfs": '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>',
    "cellXfs": '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>',
}
_RULED = "<border>{}</border>".format(
    "".join(
        f'<{side} style="thin"><color rgb="FF{RULE_COLOR}"/></{side}>'
        for side in ("left", "right", "top", "bottom")
    )
)


def _parse(xml: str) -> list[Element]:
    return list(etree.fromstring(f'<list xmlns="{MAIN}">{xml}</list>'))


def _content(element: Element) -> tuple[object, ...]:
    return element.tag, tuple(sorted(element.attrib.items())), tuple(map(_content, element))


class Styles:
    def __init__(self, package: Package, workbook: str) -> None:
        part = package.linked(workbook, "styles")
        if part is None:
            part = package.free_name("xl/styles{}.xml")
            package.put(part, etree.fromstring(f'<styleSheet xmlns="{MAIN}"/>'), _TYPE)
            package.link(workbook, part, "styles")
        self._root = package.edit(part)
        self._known: dict[str, dict[tuple[object, ...], int]] = {}
        self._made: dict[Style, int] = {}

    def _section(self, name: str) -> Element:
        section = self._root.find(tag(name))
        if section is None:
            earlier = [tag(n) for n in list(_SECTIONS)[: list(_SECTIONS).index(name)]]
            section = etree.Element(tag(name))
            self._root.insert(sum(child.tag in earlier for child in self._root), section)
        section.extend(_parse(_SECTIONS[name])[len(section) :])
        return section

    def _add(self, name: str, xml: str) -> int:
        """The place of an entry, reusing an equal one so that solving again adds nothing."""
        section = self._section(name)
        if name not in self._known:
            self._known[name] = {_content(entry): i for i, entry in enumerate(section)}
        (entry,) = _parse(xml)
        place = self._known[name].setdefault(_content(entry), len(section))
        if place == len(section):
            section.append(entry)
        section.set("count", str(len(section)))
        return place

    def _number_format(self, code: str) -> int:
        if code == "General":
            return 0
        section = self._section("numFmts")
        ids = {form.get("formatCode"): int(form.get("numFmtId", "0")) for form in section}
        if code not in ids:
            # Conditional formats hold number formats too, in the same series of ids.
            used = (int(form.get("numFmtId", "0")) for form in self._root.iter(tag("numFmt")))
            ids[code] = max([163, *used]) + 1
            etree.SubElement(section, tag("numFmt"), numFmtId=str(ids[code]), formatCode=code)
            section.set("count", str(len(section)))
        return ids[code]

    def index(self, style: Style) -> int:
        if style not in self._made:
            self._section("cellStyleXfs")
            font = self._add(
                "fonts",
                f'<font>{"<b/>" * style.bold}<sz val="{style.size}"/><color rgb="FF{style.color}"/>'
                '<name val="Calibri"/><family val="2"/></font>',
            )
            solid = (
                f'<patternFill patternType="solid"><fgColor rgb="FF{style.fill}"/></patternFill>'
            )
            fill = self._add("fills", f"<fill>{solid}</fill>") if style.fill else 0
            self._section("fills")
            # A fill hides the gridlines, and cells to type in must be told apart.
            border = self._add("borders", _RULED if style.fill == INPUT else "<border/>")
            align = (
                f' horizontal="{style.align}"' * bool(style.align) + ' wrapText="1"' * style.wrap
            )
            self._made[style] = self._add(
                "cellXfs",
                f'<xf numFmtId="{self._number_format(style.number)}" fontId="{font}" '
                f'fillId="{fill}" borderId="{border}" xfId="0" applyNumberFormat="1" applyFont="1" '
                'applyFill="1" applyBorder="1" applyAlignment="1">'
                f'<alignment vertical="center"{align}/></xf>',
            )
        return self._made[style]
