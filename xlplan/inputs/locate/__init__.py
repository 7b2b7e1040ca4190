"""Finding a sheet in a workbook, a table on the sheet, and the table's rows of data."""

from xlplan.inputs.locate.located import Located
from xlplan.inputs.locate.sheets import holds_table, locate, sheets_named

__all__ = ["Located", "holds_table", "locate", "sheets_named"]
