"""A workbook that is open in Excel, through xlwings. Calls are slow, so they are few."""
