"""The two ways to a workbook, as a file and live in Excel; the template; the add-in."""
