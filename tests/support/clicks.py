"""For tests that click: what a plan in the test double shows."""

import pytest

from tests.support.books import labelled
from xlplan.excel.button import click

SYSTEMS = pytest.mark.parametrize("mac", [False, True], ids=["windows", "macos"])


def total(book):
    return labelled(book.page("Summary").rows())["Total value"][0]


def filled(rows):
    """Without the stamp, and the Summary's line with the seconds taken."""
    found = {
        (r, c): v for r, line in enumerate(rows, 1) for c, v in enumerate(line, 1) if v is not None
    }
    return {place: v for place, v in found.items() if place != (2, 1) and "Solved in" not in str(v)}


def press(action, *answers):
    """`answers` are the lines that the button's macro would pass on."""
    click(action, "", "\n".join(map(str, answers)).encode("utf-16-be").hex())
