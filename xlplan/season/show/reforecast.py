"""The Reforecast sheet: what to change, what that is worth, and what becomes of the cash."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlplan.model.problem import Floats, Mask
from xlplan.model.replay import Outcome
from xlplan.report import look, stamp, wording
from xlplan.report.columns import Columns, from_rows, records
from xlplan.report.key_codes import Codes
from xlplan.report.sheet import FIRST_ROW, Box, Chart, Sheet
from xlplan.season.budget.frozen import owners
from xlplan.season.budget.today import Season, on
from xlplan.season.replan.reforecast import Reforecast, pieces_by_item
from xlplan.season.show.actual import sentences

_MOVE = '+0%;-0%;"-"'
_CHART_ROWS = 16


@dataclass(frozen=True)
class Low:
    balance: float
    date: str | None
    campaign: int


class Advice:
    def __init__(self, season: Season, found: Reforecast, as_of: int) -> None:
        self.season, self.found, self.as_of = season, found, as_of
        self.inputs, self.problem = season.inputs, found.frozen.model.problem
        calendar = self.problem.calendar
        # Cash is looked at from today on, since the past is not in question.
        last = len(found.frozen.balance) - 1
        self.today = int(np.clip(as_of - calendar.first.toordinal(), 0, last)) if calendar else 0
        self.before, self.after = pieces_by_item(found.frozen), pieces_by_item(found.advised)

    def money(self, amount: float) -> str:
        return wording.money(self.inputs, round(amount) + 0.0)

    def _date(self, day: int) -> str | None:
        return self.problem.calendar.date_of(day).isoformat() if self.problem.calendar else None

    def _piece(self, t: int, p: int) -> tuple[int, str, str | None]:
        calendar = self.problem.calendar
        return (
            t + 1,
            self.problem.pieces.name(t, p),
            self._date(calendar.day[t, p] if calendar else 0),
        )

    @cached_property
    def _changed(self) -> Mask:
        """[campaign, piece, item], for a year ahead. Fewer names in a segment are no decision."""
        found, flow = self.found, self.found.frozen.model.flow
        planned, lists = slice(self.problem.campaigns), flow.lists.stop
        shift = flow.to_piece[planned] @ (found.advised.plan.reach - found.frozen.plan.reach)
        moved = flow.sum_by_segment(np.abs(shift) * found.advised.names[:-1, None])
        changed = np.abs(self.after - self.before) >= 1
        changed[..., lists:] &= moved >= 1
        changed &= ~found.past[..., None]
        now = int(found.past.any(axis=1).sum())
        changed[now + self.problem.per_year :] = False
        return np.asarray(changed)

    @cached_property
    def changes(self) -> Columns:
        codes, every = Codes(self.inputs), owners(self.problem)
        rows = [
            (
                codes.of(every[item], t, p), *self._piece(t, p), self.before[t, p, item],
                self.after[t, p, item], self.after[t, p, item] - self.before[t, p, item],
                self.inputs.stems.name(every[item]),
            )
            for t, p, item in np.argwhere(self._changed).tolist()
        ]  # fmt: skip
        headers = (
            "key_code",
            "campaign",
            "mailing",
            "date",
            "as_budgeted",
            "reforecast",
            "change",
            "name",
        )
        return from_rows(headers, rows)

    @cached_property
    def mailings(self) -> Columns:
        lists, change = len(self.problem.lists.labels), (self.after - self.before) * self._changed
        rows = [
            (
                *self._piece(t, p), self.before[t, p].sum(), self.after[t, p].sum(),
                change[t, p, lists:].sum(), change[t, p, :lists].sum(),
            )
            for t, p in np.argwhere(self._changed.any(axis=2)).tolist()
        ]  # fmt: skip
        headers = "campaign", "mailing", "date", "as_budgeted", "reforecast", "house", "rented"
        return from_rows(headers, rows)

    @cached_property
    def rates(self) -> Columns:
        """A band's segments move together, so its first stands for them."""
        moves, problem = self.found.moves, self.problem
        lists, bands = len(problem.lists.labels), problem.segments.bands
        first = [*range(lists), *range(lists, len(moves.sales), self.found.frozen.model.flow.width)]
        return {
            "name": [*problem.lists.labels, *(f"{band.label} months" for band in bands)],
            "sales_factor": moves.sales[first],
            "response_factor": moves.response[first],
            "order_size_factor": moves.order_size[first],
        }

    @cached_property
    def balances(self) -> dict[str, Floats]:
        found = self.found
        return {
            "budget": self.season.budget.balance,
            "unchanged": found.frozen.balance,
            "reforecast": found.advised.balance,
        }

    @cached_property
    def lows(self) -> dict[str, Low]:
        campaign, lows = self.found.frozen.model.money.clock.campaign, {}
        for name, balance in self.balances.items():
            at = self.today + int(balance[self.today :].argmin())
            lows[name] = Low(float(balance[at]), self._date(at), int(campaign[at]) + 1)
        return lows

    def _low(self, name: str) -> str:
        low = self.lows[name]
        when = f"on {low.date}" if low.date else f"in campaign {low.campaign}"
        return f"{self.money(low.balance)} {when}"

    def passed(self, outcome: Outcome, rows: Mask) -> list[str]:
        """Each kind of limit that a plan passes on some rows, where it does so by most."""
        limits, told = outcome.model.limits, []
        excess = np.where(rows, -outcome.slack, 0)
        for kind in dict.fromkeys(limits.kinds[row] for row in np.flatnonzero(excess >= 0.5)):
            row = int((excess * limits.of(lambda one, kind=kind: one is kind)).argmax())  # type: ignore[misc]
            t, at = int(limits.campaign[row]), int(limits.at[row])
            where = f"in campaign {t + 1}"
            if kind.per == "piece":
                where = f"for {self.problem.pieces.name(t, at)} {where}"
            elif kind.per == "moment" and self.problem.calendar:
                where = f"on {self._date(at)}"
            amount = f"{excess[row]:,.0f} {kind.unit}" if kind.unit else self.money(excess[row])
            told.append(f"{kind.label} by {amount} {where}")
        return told

    @cached_property
    def limits(self) -> dict[str, list[str]]:
        found, every = self.found, np.ones(len(self.found.avoidable), dtype=np.bool_)
        return {
            "unchanged": self.passed(found.frozen, found.avoidable),
            "reforecast": self.passed(
                found.advised, every & ~(found.avoidable & bool(found.declined))
            ),
        }

    def headlines(self) -> list[str]:
        found, lines = self.found, []
        gain = found.advised.total_value - found.frozen.total_value
        if found.declined:
            lines.append(f"Reforecast: change nothing, since {found.declined}.")
        elif not self.mailings["mailing"]:
            lines.append("Reforecast: change nothing in the year ahead.")
        else:
            first = records(self.mailings)[0]
            when = first["date"] or f"campaign {first['campaign']}"
            lines.append(
                f"Reforecast: change {first['mailing']} ({when}) first, from "
                f"{first['as_budgeted']:,.0f} pieces to {first['reforecast']:,.0f}. In the year "
                f"ahead, {wording.count(len(self.changes['key_code']), 'key code')} in "
                f"{wording.count(len(self.mailings['mailing']), 'mailing')} should change."
            )
        if not found.declined:
            lines.append(
                f"The changes are worth {self.money(found.worth)} of total value, against carrying "
                "on as budgeted under the same limits."
            )
        if broken := [*self.limits["unchanged"], *["rules typed in since"] * found.outdated]:
            cost = (
                f" Keeping to them costs {self.money(found.cost_of_limits)}, which leaves "
                f"{self.money(gain)}."
            )
            lines.append(
                f"Carrying on as budgeted would miss {'; '.join(broken)}."
                + cost * (not found.declined)
            )
        if self.limits["reforecast"]:
            lines.append(f"No plan can now avoid missing {'; '.join(self.limits['reforecast'])}.")
        lines.append(
            f"The cash low point ahead was budgeted at {self._low('budget')}. It is now "
            f"{self._low('unchanged')}"
            + (
                "."
                if found.declined
                else f" with no change, and {self._low('reforecast')} with them."
            )
        )
        lines.append(
            f"Total value was {self.money(self.season.budget.total_value)} in the budget, and is "
            f"now {self.money(found.advised.total_value)}."
        )
        return lines

    def json(self) -> dict[str, Any]:
        found = self.found
        return {
            "held_before": found.until.isoformat(),
            "worth": found.worth,
            "cost_of_limits": found.cost_of_limits,
            "total_value": found.advised.total_value,
            "unchanged_total_value": found.frozen.total_value,
            "budget_total_value": self.season.budget.total_value,
            "cash_low_point": {name: asdict(low) for name, low in self.lows.items()},
            "limits_missed": self.limits,
            "rates": records(self.rates),
            "mailings": records(self.mailings),
            "changes": records(self.changes),
        }

    def sheet(self, text: str) -> Sheet:
        sheet = Sheet.titled(
            stamp.REFORECAST,
            f"Mailings in home before {self.found.until} are held. The rates of the rest are moved "
            "toward the results, as far as the evidence bears, and the plan is solved again. Your "
            "inputs and the budget are not changed.",
            f"{stamp.REFORECAST}, as of {on(self.as_of)}",
        )
        row = sentences(sheet, FIRST_ROW, self.headlines())
        place, row = Box(row, 1, row + _CHART_ROWS - 1, 7), row + _CHART_ROWS + 1
        for heading, table in self._tables().items():
            if len(next(iter(table.values()))):
                sheet.heading(row, heading)
                formats = dict.fromkeys(
                    ["Campaign", "As budgeted", "Reforecast", "Budget", "With no change"],
                    look.WHOLE,
                )
                formats |= dict.fromkeys(["Change", "House change", "Rented change"], look.CHANGE)
                formats |= dict.fromkeys(["Sales per piece", "Response", "Order size"], _MOVE)
                body = sheet.table(row + 1, table, formats)
                row = body.bottom + 2
        series, periods = Box(body.top - 1, 2, body.bottom, 4), Box(body.top, 1, body.bottom, 1)
        colors = "7F7F7F", look.ORANGE, look.NAVY
        sheet.charts.append(
            Chart(
                "line",
                "Lowest cash balance",
                place,
                sheet,
                series,
                periods,
                False,
                colors,
                category_title="",
            )
        )
        return sheet.finish(text)

    def _tables(self) -> dict[str, Columns]:
        def shown(table: Columns, **headers: str) -> Columns:
            when = {"date": "In home"} if self.problem.calendar else {"campaign": "Campaign"}
            headers = {
                "mailing": "Mailing",
                **when,
                "as_budgeted": "As budgeted",
                "reforecast": "Reforecast",
                **headers,
            }
            return {header: table[key] for key, header in headers.items()}

        rates = self.rates
        moves = {"Sales per piece": "sales", "Response": "response", "Order size": "order_size"}
        return {
            "What to change, by mailing": shown(
                self.mailings, house="House change", rented="Rented change"
            ),
            "How the rates moved": {"List or band": rates["name"]}
            | {header: np.subtract(rates[f"{key}_factor"], 1) for header, key in moves.items()},
            "What to change, by key code": shown(
                self.changes, change="Change", key_code="Key code", name="List or segment"
            ),
            "Lowest cash balance": self._cash(),
        }

    def _cash(self) -> Columns:
        moments = range(self.today, len(self.found.frozen.balance))
        labels = [(self._date(at) or "")[:7] or f"Campaign {at + 1}" for at in moments]
        starts = [n for n, label in enumerate(labels) if not n or label != labels[n - 1]]
        lows = (
            np.minimum.reduceat(balance[self.today :], starts) for balance in self.balances.values()
        )
        table: Columns = {"Month" if self.problem.calendar else "When": [labels[n] for n in starts]}
        return table | dict(zip(("Budget", "With no change", "Reforecast"), lows, strict=True))
