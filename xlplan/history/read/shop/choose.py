"""Choosing an order file's columns: by option, then by layout, then by header and content."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from xlplan.errors import InputError
from xlplan.history.read.columns import Columns, Role, Top, by_content, words
from xlplan.history.read.dates import date_readings
from xlplan.history.read.files.table import RawTable
from xlplan.history.read.shop import evidence, vocabulary
from xlplan.history.read.shop.layouts import LAYOUTS, UNKNOWN, Layout, layout_of
from xlplan.history.read.shop.vocabulary import CUSTOMER, PERSON_NAME, ROLES, TOPICS
from xlplan.inputs.numbers import readings

NEEDED = ("customer", "date", "amount")
_MARKS = Role(", ".join(layout.marks for layout in LAYOUTS))


@dataclass
class Choice(Columns):
    """Where several columns play a role, the further ones are "tax 2", "tax 3" and so on."""

    system: Layout = UNKNOWN
    customers: list[int] = field(default_factory=list)  # the candidates, best first
    per: str = ""  # "line" or "order", if it is known what an amount is the whole of
    multiply: bool = False  # by the quantity
    grouped: bool = False  # the customer is named once, above their rows

    def all_of(self, role: str) -> list[str]:
        return [name for name in self.places if name.rstrip("0123456789 ") == role]


def choose(table: RawTable, given: Mapping[str, str]) -> Choice:
    named = Role(", ".join(name for name in given.values() if not name.isdigit()))
    top = Top(table, [named, _MARKS, CUSTOMER, PERSON_NAME, *ROLES.values()], dated=True)
    return _Chooser(top, given).run()


class _Chooser:
    def __init__(self, top: Top, given: Mapping[str, str]) -> None:
        self.top, self.layout = top, layout_of(top.headers)
        self.none = {role for role, name in given.items() if name.lower() == "none"}
        self.places = {r: top.given(name) for r, name in given.items() if r not in self.none}
        self.given = set(self.places)
        self.choice = Choice(top, self.places, layout=self.layout.name, system=self.layout)
        self.declared = self.layout.columns

    def run(self) -> Choice:
        top, places, choice = self.top, self.places, self.choice
        self._take_one("date", [c for c in self._found("date") if self._holds(c, date_readings)])
        for role in ("order", "item", "type", "main line", "payee", "cancelled"):
            self._take(role, self._found(role)[:1])
        self._take("paid", [c for c in self._found("paid") if self._is_flag(c)][:1])
        self._amount()
        self._customer()
        if not set(NEEDED) <= places.keys():
            self._guess()
        top.require(places, NEEDED, options=True)
        choice.customers = choice.customers or [places["customer"]]
        self._money()
        self._statuses()
        if 0 not in places.values() and "" in top.cells(places["date"]):
            places["label"] = 0  # where "Total" would stand
        roles = ("amount", "tax", "refunds", "plus", "minus")
        choice.figures = [name for role in roles for name in choice.all_of(role)]
        return choice

    @property
    def _free(self) -> list[int]:
        return [c for c in range(len(self.top.headers)) if c not in self.places.values()]

    def _named(self, role: Role) -> list[int]:
        return [c for c in role.places(self.top.headers) if c not in self.places.values()]

    def _found(self, role: str) -> list[int]:
        """The free columns that the layout has for a role, or else those with such a header."""
        declared = self._named(Role(self.declared.get(role, "")))
        if declared or self.declared.get(role) == "" or role not in ROLES:
            return declared
        return self._named(ROLES[role])

    def _holds(self, column: int, test: Callable[[str], object]) -> bool:
        """A column that is wrong under the right header is kept, to be refused with an example."""
        exact = any(Role(ROLES[r].names).places([self.top.headers[column]]) for r in NEEDED[1:])
        return exact or self.top.mostly(column, test, 0.5)

    def _is_flag(self, column: int) -> bool:
        pattern = re.compile(f"{vocabulary.YES}|{vocabulary.NO}", re.IGNORECASE)
        return all(map(pattern.match, self.top.filled(column)))

    def _words(self, role: str) -> str:
        return words(self.top.headers[self.places[role]])

    def _take(self, role: str, columns: list[int]) -> None:
        if role not in self.places and role not in self.none:
            for number, column in enumerate(columns, 1):
                self.places[role if number == 1 else f"{role} {number}"] = column

    def _take_one(self, role: str, columns: list[int]) -> None:
        """The best, unless another is as good and differs."""
        top = self.top
        columns = sorted(columns, key=lambda c: not top.filled(c))
        if role not in self.places and len(columns) > 1 and role not in self.declared:
            first, second = (top.headers[c] for c in columns[:2])
            if ROLES[role].rank(first) == ROLES[role].rank(second) and (
                top.filled(columns[1]) and top.cells(columns[0]) != top.cells(columns[1])
            ):
                raise InputError(
                    f'{top.name}: the {role} could be "{first}" or "{second}". '
                    f"Give it by header or number: --{role} COLUMN"
                )
        self._take(role, columns[:1])

    def _amount(self) -> None:
        top, places = self.top, self.places
        amounts = [c for c in self._found("amount") if self._holds(c, readings)]
        amounts = [c for c in amounts if not re.search(r"\bpct\b", words(top.headers[c]))]
        prices = [c for c in self._found("price") if top.mostly(c, readings, 0.5)]
        counts = [c for c in amounts if evidence.is_count(top, c, 3 if prices else 20)]
        self._take_one("amount", [c for c in amounts if c not in counts])
        self._take("quantity", [c for c in self._found("quantity") if top.mostly(c, readings)][:1])
        if "amount" not in places and counts and not prices:
            name = top.header(counts[0])
            raise InputError(
                f'{top.name}: "{name}" holds small whole numbers, like a quantity. Give the column '
                f'of money with --amount COLUMN, or --amount "{name}" if it is money after all.'
            )
        self._take("amount", prices[:1])
        if "amount" not in places:
            return
        header = top.headers[places["amount"]]
        if Role(self.declared.get("amount", "")).places([header]):
            self._declared_amount()
        elif "quantity" in self.given or ROLES["price"].rank(header) is not None:
            misnamed = "quantity" not in places and bool(counts)
            self._take("quantity", counts[:1])
            self.choice.per = "line"
            self.choice.multiply = "quantity" in places and self._multiplies(misnamed)
        elif re.search(vocabulary.LINE_AMOUNT, words(header)):
            self.choice.per = "line"
        else:
            self.choice.per = "order" if re.search(vocabulary.ORDER_TOTAL, words(header)) else ""
            self._take("price", [c for c in prices if c not in places.values()][:1])
        if self.choice.per == "line" and self.choice.system.per != "line":
            self._check_for_quantity()

    def _declared_amount(self) -> None:
        layout = self.layout
        self.choice.per, self.choice.multiply = layout.per, "quantity" in self.given
        self.declared = {**layout.columns, **layout.money}
        if "amount" not in self.given:
            self._take("plus", self._named(Role(layout.plus)))
            self._take("minus", self._named(Role(layout.minus)))
        self.choice.warnings += [layout.caveat] * bool(layout.caveat)

    def _multiplies(self, misnamed: bool) -> bool:
        top, price, quantity = self.top, self.places["amount"], self.places["quantity"]
        if "quantity" in self.given or re.search(r"\b(unit|each|per)\b", self._words("amount")):
            return True
        unit = evidence.is_unit_price(top, price, quantity, self.places.get("item"))
        if unit is None and misnamed and {n for n in top.numbers(quantity) if n > 0} != {1}:
            name, count = top.header(price), top.header(quantity)
            raise InputError(
                f'{top.name}: "{count}" looks like a quantity, and "{name}" could be for one item '
                f'or for the line. For one item, give --amount "{name}" --quantity "{count}". '
                f'For the line, give --amount "{name}" --quantity none.'
            )
        if unit is False:
            self.choice.warnings.append(
                f'"{top.header(price)}" grows with "{top.header(quantity)}", so it was taken as '
                "the whole line's. To multiply them, give --quantity COLUMN."
            )
        return unit is not False

    def _check_for_quantity(self) -> None:
        """A price may need a quantity whose header we do not know."""
        top = self.top
        is_price = ROLES["price"].rank(top.headers[self.places["amount"]]) is not None
        if is_price and "quantity" not in {*self.places, *self.none}:
            for column in self._free:
                if evidence.is_count(top, column, 3) and {1, 2} <= set(top.numbers(column)):
                    raise InputError(
                        f'{top.name}: "{top.header(column)}" could be a quantity, to multiply '
                        f'"{top.header(self.places["amount"])}" by. Give --quantity '
                        f'"{top.header(column)}", or --quantity none.'
                    )

    def _customer(self) -> None:
        top, choice = self.top, self.choice
        if "customer" in self.given:
            return
        names = self._named(PERSON_NAME)
        # In a part of Shopify's export, "Name" is still the order's number.
        numbers = [c for c in names if top.mostly(c, lambda cell: re.match(r"#\w*\d", cell))]
        self._take("order", numbers[:1])
        declared = self._named(Role(self.declared.get("customer", "")))
        general = self._named(CUSTOMER)
        # A customer number that the planner has added beats a layout's e-mail address or name.
        added = [c for c in general if re.match("cust.* (id|no|number)$", words(top.headers[c]))]
        found = dict.fromkeys([*added, *declared, *general, *names])
        choice.customers = sorted(
            (c for c in found if c not in numbers), key=lambda c: not top.filled(c)
        )
        if not choice.customers and 0 in self._free and evidence.heads_groups(top):
            choice.customers, choice.grouped = [0], True
        self._take("customer", choice.customers[:1])

    def _guess(self) -> None:
        """A column whose header shows it to be something else is no candidate."""
        top = self.top
        other = [*TOPICS.values(), ROLES["status"], ROLES["currency"]]
        known = {str(c): c for role in other for c in self._named(role)}
        guessed = by_content(top, self.places | known)
        self.places |= guessed
        self.choice.guessed = True
        if top.named and guessed:
            taken = " and ".join(f'"{top.header(c)}" as the {r}' for r, c in guessed.items())
            self.choice.warnings.append(f"only its content speaks for taking {taken}.")

    def _money(self) -> None:
        top, amount = self.top, self._words("amount")
        settled = {role for role in TOPICS if role in self.declared or role in self.none}
        if "tax" in self.declared:
            self._take("tax", self._named(Role(self.declared["tax"]))[:1])
        elif "tax" not in {*self.given, *self.none} and self._tax():
            settled.add("tax")
        if "refunds" in self.declared or not re.search(r"^net? ?(sales|revenue)", amount):
            self._take("refunds", self._in_same_currency(self._found("refunds"))[:1])
        else:
            settled.add("refunds")
        currencies = self._found("currency")
        if "currency" not in self.declared:
            currencies = self._in_same_currency(
                currencies or evidence.currency_columns(top, self._free), strictly=True
            )
        self._take("currency", currencies[:1])
        if not self.choice.multiply and "sub" not in amount:
            settled.add("discounts")
        for topic, role in TOPICS.items():
            for column in () if topic in settled or topic in self.places else self._named(role):
                cells = top.filled(column)
                if not all(re.match(rf"(?i){vocabulary.NO}|^\W*0[.,]0+\W*$", c) for c in cells):
                    self.choice.warnings.append(
                        f'"{top.header(column)}" looks like {topic}, and was not taken off.'
                    )

    def _in_same_currency(self, columns: list[int], *, strictly: bool = False) -> list[int]:
        """Some exports give each figure as paid, and again in the shop's own currency."""
        home = bool(re.search(vocabulary.HOME_CURRENCY, self._words("amount")))
        texts = {c: words(self.top.headers[c]) for c in columns}
        same = [c for c in columns if bool(re.search(vocabulary.HOME_CURRENCY, texts[c])) == home]
        return same if same or strictly else columns

    def _tax(self) -> bool:
        """Take the tax columns if the amount includes them. Returns whether that is certain."""
        top, amount, header = self.top, self.places["amount"], self._words("amount")
        found = self._in_same_currency(self._found("tax"))
        taxes = [c for c in found if top.mostly(c, readings, 0.5) or not top.filled(c)]
        if taxes and ROLES["tax"].rank(top.headers[taxes[0]]) == 0:
            taxes = taxes[:1]  # the others are its parts
        if re.search(vocabulary.WITHOUT_TAX, header):
            return True
        if not taxes:
            return False
        lined, inside = self.choice.per == "line", evidence.tax_by_sums(top, amount, taxes)
        is_total = not lined and re.search(vocabulary.TOTAL, header)
        if re.search(rf"{vocabulary.WITH_TAX}(?! sales)", header) or (inside is None and is_total):
            inside = True
        elif inside is None and not self.choice.multiply:
            inside = evidence.tax_by_rate(top, amount, taxes)
        # By custom, prices of items and figures called sales are without tax.
        vague = inside is None and not lined and not re.search("sales|revenue", header)
        if vague and any(abs(figure) > 0 for c in taxes for figure in top.numbers(c)):
            name = top.header(taxes[0])
            raise InputError(
                f'{top.name}: "{top.header(amount)}" may or may not include the tax in '
                f'"{name}". Give --tax "{name}" to take it off, or --tax none.'
            )
        self._take("tax", taxes if inside else [])
        return inside is not None

    def _statuses(self) -> None:
        top = self.top
        if "status" in self.none:
            return
        self._take("status", self._found("status"))
        for column in evidence.status_columns(top, self._free):
            # "Subscription status" and its like are not about the order.
            other = re.search(r"\w (status|state)$", words(top.headers[column]))
            if other or "status" in self.places:
                self.choice.warnings.append(
                    f'"{top.header(column)}" looks like a status, and was not used. See --status.'
                )
            else:
                self._take("status", [column])
