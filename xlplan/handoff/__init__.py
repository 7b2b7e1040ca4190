"""From a solved plan to what is ordered and mailed: vendors' workbooks, and mail files."""
