"""Workbooks as files.

Loading and saving with openpyxl loses stored values, shapes, sparklines and more. So a planner's
file is never saved that way: we copy its parts unchanged, and add or replace only our own.
"""
