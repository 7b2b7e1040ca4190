"""From a table's top to a column for each role."""

import re
from collections.abc import Mapping

from xlplan.errors import InputError
from xlplan.history.read.columns import Role, Top, by_content
from xlplan.history.read.dates import date_readings
from xlplan.history.read.files.table import RawTable
from xlplan.history.read.shop import vocabulary
from xlplan.history.read.shop.choose import evidence, money
from xlplan.history.read.shop.choose.choice import NEEDED, Choice
from xlplan.history.read.shop.layouts import LAYOUTS, layout_of
from xlplan.history.read.shop.vocabulary import CUSTOMER, PERSON_NAME, ROLES, TOPICS

_MARKS = Role(", ".join(layout.marks for layout in LAYOUTS))
_FLAG = re.compile(f"{vocabulary.YES}|{vocabulary.NO}", re.IGNORECASE)


def choose(table: RawTable, given: Mapping[str, str]) -> Choice:
    """`given` has the user's columns by role: a header, a number or "none"."""
    names = {role: name for role, name in given.items() if name.lower() != "none"}
    named = Role(", ".join(name for name in names.values() if not name.isdigit()))
    top = Top(table, [named, _MARKS, CUSTOMER, PERSON_NAME, *ROLES.values()], dated=True)
    places, layout = {role: top.given(name) for role, name in names.items()}, layout_of(top.headers)
    choice = Choice(
        top, places, layout=layout.name, system=layout, declared=layout.columns,
        given=frozenset(given),
    )  # fmt: skip
    _date(choice)
    for role in ("order", "item", "type", "main line", "payee", "cancelled"):
        choice.take(role, choice.found(role)[:1])
    choice.take("paid", [c for c in choice.found("paid") if top.mostly(c, _FLAG.match, 0.99)][:1])
    money.choose_amount(choice)
    _customer(choice)
    if not set(NEEDED) <= places.keys():
        _guess(choice)
    top.require(places, NEEDED, options=True)
    money.choose_adjustments(choice)
    _statuses(choice)
    if choice.doubts:
        raise InputError(f"{top.name}: {choice.doubts[0]}")
    if 0 in choice.free and "" in top.cells(places["date"]):
        places["label"] = 0  # where "Total" would stand
    choice.customers = choice.customers or [places["customer"]]
    added = ("amount", "tax", "refunds", "plus", "minus")
    choice.figures = [name for role in added for name in choice.all_of(role)]
    choice.places = {role: places[role] for role in NEEDED} | places
    return choice


def _date(choice: Choice) -> None:
    top = choice.top
    dates = [
        c
        for c in sorted(choice.found("date"), key=lambda c: not top.filled(c))
        if choice.is_exactly("date", c) or top.mostly(c, date_readings, 0.5)
    ]
    if choice.tied("date", dates):
        choice.either("date", *dates[:2])
    choice.take("date", dates[:1])


def _customer(choice: Choice) -> None:
    if "customer" in choice.given:
        return
    top, names = choice.top, choice.named(PERSON_NAME)
    # In a part of Shopify's export, "Name" is still the order's number.
    numbers = [c for c in names if top.mostly(c, re.compile(r"#\w*\d").match)]
    choice.take("order", numbers[:1])
    general = choice.named(CUSTOMER)
    # A customer number that the planner has added beats a layout's e-mail address or name.
    added = [c for c in general if re.match("cust.* (id|no|number)$", choice.words(c))]
    found = dict.fromkeys([*added, *choice.found("customer"), *general, *names])
    variety = {c: len(set(top.filled(c))) for c in found if c not in numbers}

    def unlikely(column: int) -> bool:
        """Empty so far, or an account that many customers share."""
        shared = 3 * variety[column] <= max(variety.values())
        return not variety[column] or (shared and bool(re.match("acc", choice.words(column))))

    choice.customers = sorted(variety, key=unlikely)
    if not choice.customers and 0 in choice.free and evidence.heads_groups(top):
        choice.customers, choice.grouped = [0], True
    choice.take("customer", choice.customers[:1])


def _guess(choice: Choice) -> None:
    """A column whose header shows it to be something else is no candidate."""
    top, others = choice.top, [*TOPICS.values(), vocabulary.OTHER, *ROLES.values()]
    known = {str(c): c for role in others for c in choice.named(role)}
    guessed = by_content(top, choice.places | known)
    choice.places |= guessed
    choice.guessed = True
    if top.named and guessed:
        taken = " and ".join(f'"{top.header(c)}" as the {role}' for role, c in guessed.items())
        choice.warnings.append(f"only its content speaks for taking {taken}.")


def _statuses(choice: Choice) -> None:
    choice.take("status", choice.found("status"))
    for column in (
        () if "status" in choice.given else evidence.status_columns(choice.top, choice.free)
    ):
        # "Subscription status" and its like are not about the order.
        if "status" in choice.places or re.search(r"\w (status|state)$", choice.words(column)):
            name = choice.top.header(column)
            choice.warnings.append(f'"{name}" looks like a status, and was not used. See --status.')
        else:
            choice.take("status", [column])
