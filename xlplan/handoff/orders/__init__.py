"""The workbooks for the list broker, the printer and the service bureau."""
