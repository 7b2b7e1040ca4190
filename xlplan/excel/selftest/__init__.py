"""A test of the buttons in real Excel, on scratch workbooks, in an Excel of its own."""
