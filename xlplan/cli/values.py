"""Checked values for options, and the options that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from datetime import date
from pathlib import Path

Add = Callable[[str, str, str], ArgumentParser]


def whole(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and least <= int(text) <= most):
            raise ArgumentTypeError(f"expected a whole number from {least} to {most:,}")
        return int(text)

    return parse


def number(least: float, most: float) -> Callable[[str], float]:
    """Also takes a percentage, such as 10%."""

    def parse(text: str) -> float:
        try:
            figure = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            figure = float("nan")
        if not least <= figure <= most:
            share = f", or {least:.0%} to {most:.0%}" if most <= 1 else ""
            raise ArgumentTypeError(f"expected a number from {least:g} to {most:g}{share}")
        return figure

    return parse


def iso_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 < day.year < 2200:
        raise ArgumentTypeError("expected a date as year-month-day, such as 2027-01-31")
    return day


def add_json(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print the result as one JSON object")


def writing_command(add: Add, module: str, name: str, ending: str, purpose: str) -> ArgumentParser:
    """A command that writes into a copy of a workbook, or into the workbook itself."""
    command = add(name, module, purpose)
    command.add_argument("file", type=Path, metavar="FILE", help="the plan's workbook")
    where = command.add_mutually_exclusive_group()
    where.add_argument("-o", "--out", type=Path, help=f'where to write (default: "FILE {ending}")')
    where.add_argument("--in-place", action="store_true", help="write into FILE itself")
    add_json(command)
    return command
