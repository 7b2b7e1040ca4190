"""Bringing a workbook up to today's format: what to add, the check, and adding it to a file."""
