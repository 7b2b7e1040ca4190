"""The VBA side: macro workbooks, the add-in, and the Python that they point at."""
