"""Bringing a workbook up to today's format: what to add, the check, and the adding."""
