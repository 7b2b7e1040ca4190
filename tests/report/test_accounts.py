"""The P&L, the buyer file and the months."""

import re
from datetime import date

import numpy as np
import pytest

from tests.support.books import bare, labelled, run
from tests.support.dated import random_dated_plan
from tests.support.plans import changed, dated, row, solved, tiny
from xlplan.report.figures.accounts import twelve_month_buyers
from xlplan.report.figures.headlines import shrinking
from xlplan.report.pages.monthly_cash import monthly_cash
from xlplan.report.pages.profit import profit_and_loss
from xlplan.report.sheet import Formula
from xlplan.report.sheets import plan_sheets

WEB = row(source="Web", new_buyers=40_000, average_order=100)


def buyer_file(bands, per_year=1, **tables):
    """100,000 buyers in the first band. Each band has its own share that buys in a campaign."""
    segments = [
        row(recency=band, names=100_000 * (not number))
        | row(organic_sales_per_m=100_000 * share, organic_average_order=100)
        for number, (band, share) in enumerate(bands.items())
    ]
    drops = [row(recency=next(iter(bands)), drop=1, net_sales_per_m=10, average_order=100)]
    settings = row(campaigns=3 * per_year, campaigns_per_year=per_year, format_version=2)
    return tiny(settings, lists=[], segments=segments, drops=drops, **tables)


def calculated(rows, formula):
    """Our formulas have only cells, sums of them and arithmetic."""

    def place(cell):
        letters, number = re.fullmatch(r"([A-Z]+)(\d+)", cell).groups()
        return int(number) - 1, sum((ord(c) - 64) * 26**n for n, c in enumerate(letters[::-1])) - 1

    def total(found):
        (top, left), (bottom, right) = place(found[1]), place(found[2] or found[1])
        return f"({float(sum(sum(line[left : right + 1]) for line in rows[top : bottom + 1]))})"

    return eval(re.sub(r"([A-Z]+\d+)(?::([A-Z]+\d+))?", total, formula).replace("SUM", ""))


def test_the_profit_and_loss_by_hand():
    costs = row(returns=0.15, cost_per_order=3, shipping_income_per_order=5)
    costs |= row(fixed_cost=700, overhead=900)
    source = row(source="Search", new_buyers=50, average_order=170, cost_per_buyer=30)
    rows = profit_and_loss(solved(tiny(costs=costs, sources=[source]))).values()
    assert {line[0]: line[1] for line in rows[5:20]} == pytest.approx(
        {
            "Gross demand": 40_000, "Returns": 6000, "Net sales": 34_000, "Cost of goods": 13_600,
            "Gross margin": 20_400, "Operations": 3400 + 3 * 305, "Shipping income": 5 * 305,
            "Margin before marketing": 17_610, "Print and postage": 6000, "Lists": 1000,
            "Other sources": 1500, "Fixed cost": 700, "Contribution": 8410, "Overhead": 900,
            "Profit": 7510,
        }
    )  # fmt: skip
    rows = labelled(rows)
    assert rows["Cost of goods"][1] == pytest.approx(0.4)
    assert rows["Cost of a new buyer"][0] == pytest.approx(7500 / 250)
    assert rows["Net of the first order's margin"][0] == pytest.approx((7500 - 14_750) / 250)


def test_hillstroms_buyer_file(tmp_path, capsys):
    """Kevin Hillstrom, "Looking Ahead", 2023: 25% buy again, and 40,000 join each year."""
    path = bare(buyer_file({"0-12": 0.25, "13+": 0}, sources=[WEB]), tmp_path / "plan.xlsx")
    years = run(capsys, "solve", path, "--json")[1]["years"]
    assert [y["twelve_month_buyers"] for y in years] == pytest.approx([65_000, 56_250, 54_062.5])
    assert [(y["year"], y["new_buyers"]) for y in years] == [(1, 40_000), (2, 40_000), (3, 40_000)]


def test_twelve_month_buyers_do_not_depend_on_where_the_last_band_starts():
    short = {"0-3": 0.2, "4+": 0.05}
    long = {"0-3": 0.2, "4-12": 0.05, "13+": 0.05}
    found = [
        twelve_month_buyers(
            solved(changed(buyer_file(b, 4, sources=[WEB]), segments=row(attrition=0.03))).outcome
        )
        for b in (short, long)
    ]
    assert found[0] == pytest.approx(found[1])
    assert found[0][-1] > 160_000 * 0.97**4


def test_buyers_of_unknown_age_are_not_counted_until_they_are_a_year_older():
    buyers = twelve_month_buyers(solved(buyer_file({"0+": 0.1}, 2)).outcome)
    assert buyers[:4] == pytest.approx([np.nan, np.nan, 19_000, 19_000], nan_ok=True)


def test_shrinking_sales_are_pointed_out_only_without_other_sources(tmp_path, capsys):
    bands, words = {"0-12": 0.25, "13+": 0}, "from $2,500,000 in year 1 to $156,250 in year 3"
    assert words in run(capsys, "solve", bare(buyer_file(bands), tmp_path / "plan.xlsx"))[1]
    assert words in str(plan_sheets(solved(buyer_file(bands)))[0].values())
    assert not shrinking(solved(buyer_file(bands, sources=[WEB | row(new_buyers=1)])))
    assert not shrinking(solved(buyer_file({"0+": 0.25})))


def test_an_undated_plan_with_every_new_input():
    settings = row(campaigns=3, campaigns_per_year=2, opening_cash=1000, credit_line=4000)
    costs = row(shipping_income_per_order=5, overhead=900)
    source = row(source="Search", new_buyers=5, average_order=100, cost_per_buyer=9, optional="Yes")
    draft = tiny(settings | row(yearly_marketing_budget=5000), costs=costs, sources=[source])
    sheets = {sheet.name: labelled(sheet.values()) for sheet in plan_sheets(solved(draft))}
    cash, profit = sheets["Cash Flow"], sheets["P&L"]
    assert (cash["Overhead"][:3], cash["Other sources"][:3]) == ([900] * 3, [45] * 3)
    assert profit["By year"][:4:2] == ["Year 1", "Year 2 (part)"]
    assert profit["Profit"][:4:2] == pytest.approx(
        [sum(cash["Cash flow"][:2]), cash["Cash flow"][2]]
    )
    assert sheets["Summary"]["Lowest balance"][0] == pytest.approx(-4000)
    assert sheets["Limits"]["Credit line in campaign 1"][2:4] == pytest.approx([4000, 4000])
    assert sheets["Limits"]["Yearly marketing budget in year 2"][2] == 5000
    assert sheets["Reasons"]["Search"][1] == "Buy"


def test_flows_outside_the_plan_by_hand():
    mailing = row(mailing="Last", in_home_date=date(2027, 12, 28))
    terms = [row(cost="Print", days=-365), row(cost="Lists", days=30)]
    draft = dated(mailings=[mailing], terms=terms, cash=[row(date=date(2027, 2, 1), amount=70)])
    sheet = monthly_cash(solved(draft)).finish("")
    rows = labelled(sheet.values())
    assert rows["Net sales"][11:15] == pytest.approx([9600, 9600, 14_400, 24_000])
    assert rows["Lists"][12:15] == pytest.approx([0, 1000, 1000])
    assert rows["Closing balance"][:2] == pytest.approx([-5500, -5430])
    assert "holds $5,500 that falls due before the plan" in sheet.values()[2][0]


@pytest.mark.parametrize("seed", range(16))
def test_the_months_add_up_to_the_profit_and_loss_and_every_formula_gives_its_figure(seed):
    roomy = row(credit_line=1e7, yearly_marketing_budget=1e9)
    draft = changed(random_dated_plan(seed, most_mailings=3), roomy, limits=[])
    draft = changed(draft, mailings=row(set_up_cost=50, run="Yes"))
    result = solved(draft, "decompose")
    profit, cash = profit_and_loss(result).values(), monthly_cash(result).values()
    years, months = len(result.accounts.years), len(result.months.starts)
    by_year, by_month = labelled(profit), labelled(cash)
    same = {label: label for label in result.months.lines} | {"Profit": "Receipts less payments"}
    for label, monthly in same.items():
        counted = sum(by_month[monthly][:months]) + by_month[monthly][months + 1]
        assert counted == pytest.approx(sum(by_year[label][: 2 * years : 2]), abs=1e-4), label
    for rows in (profit, cash):
        formulas = [cell for line in rows for cell in line if isinstance(cell, Formula)]
        assert len(formulas) > 20
        assert [calculated(rows, f.text) for f in formulas] == pytest.approx(formulas, abs=1e-4)
