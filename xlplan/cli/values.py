"""Checked values for options."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable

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


def add_json(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print the result as one JSON object")
