"""The options of budget and track."""

from argparse import ArgumentParser
from pathlib import Path
from types import SimpleNamespace
from typing import cast

from xlplan.cli.order_arguments import _day, _reading
from xlplan.cli.values import Add, add_json, whole


def season_commands(add: Add) -> None:
    def writing(name: str, ending: str, purpose: str) -> ArgumentParser:
        command = add(name, "season", purpose)
        command.add_argument("file", type=Path, metavar="FILE", help="the plan's workbook")
        where = command.add_mutually_exclusive_group()
        where.add_argument(
            "-o", "--out", type=Path, help=f'where to write (default: "FILE {ending}")'
        )
        where.add_argument("--in-place", action="store_true", help="write into FILE itself")
        add_json(command)
        return command

    writing("budget", "budget", "freeze the solved plan as the budget")
    track = writing("track", "tracked", "set results against the budget, and reforecast")
    track.add_argument(
        "--as-of", type=_day, metavar="DATE", help="orders are counted through the day before this"
    )
    for flag, dest, purpose in (
        ("--results", "result_files", "results by key code (default: the Actuals sheet)"),
        ("--orders", "orders", "order exports, for a matchback"),
        ("--mailings", "mailings", "mail files and holdout files, for a matchback"),
    ):
        track.add_argument(
            flag, dest=dest, type=Path, nargs="+", action="extend", default=[], metavar="FILE",
            help=purpose,
        )  # fmt: skip
    track.add_argument(
        "--window",
        type=whole(1, 1100),
        metavar="DAYS",
        help="how long a mailing can claim an order (default: the length of the order curve)",
    )
    track.add_argument(
        "--reforecast", action="store_true", help="move the rates toward the results, and solve"
    )
    track.add_argument(
        "--lead",
        type=whole(0, 365),
        metavar="DAYS",
        help="also hold mailings in home within this (default: those already partly paid for)",
    )
    # Only the group of reading options: here the orders are an option, and --json is there.
    group_only = SimpleNamespace(
        add_argument=lambda *_, **__: None, add_argument_group=track.add_argument_group
    )
    _reading(cast(ArgumentParser, group_only))
