"""A workbook that is open in Excel, through xlwings. Every call crosses to Excel, so they are few."""
