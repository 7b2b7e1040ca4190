"""The .xlsx file format: its package of parts, and its cells. Knows nothing of plans."""
