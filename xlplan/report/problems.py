"""The Problems sheet: what a button found, with a link to each cell."""

from collections.abc import Sequence

from xlplan.errors import Finding
from xlplan.report import look, stamp
from xlplan.report.sheet import FIRST_ROW, Sheet


def problems_sheet(findings: Sequence[Finding], explanation: str) -> Sheet:
    sheet = Sheet.titled(stamp.PROBLEMS, f"{explanation} Click a cell's address to go there.")
    header = look.HEADER.but(wrap=False)
    sheet.put(FIRST_ROW, 1, [["Sheet", "Cell", "What was found"]], header)
    left = look.PLAIN.but(align="left")
    sheet.put(FIRST_ROW + 1, 1, [[finding.sheet] for finding in findings], left)
    sheet.put(FIRST_ROW + 1, 2, [[finding.cell] for finding in findings], left.but(color="0563C1"))
    sheet.put(FIRST_ROW + 1, 3, [[finding.message] for finding in findings], left)
    for row, finding in enumerate(findings, FIRST_ROW + 1):
        if finding.cell:
            sheet.links[row, 2] = (finding.sheet, finding.cell)
    sheet.frozen = (FIRST_ROW, 0)
    return sheet.finish(stamp.stamp())
