"""A small dated plan, with the orders of the customers that it counts."""

from datetime import date, timedelta

from tests.support.books import bare
from tests.support.customers import write_csv
from tests.support.plans import changed, row, tiny
from xlplan.cli import main
from xlplan.inputs import schema

START = date(2037, 1, 1)
# Within each band, a lower number is a better customer.
ORDERS = [
    (f"{letter}{n:03}", START - timedelta(days + n // 2), 200 - n / 10)
    for letter, days in (("A", 1), ("B", 400))
    for n in range(200)
]
ORDERS += [(customer, date(2030, 1, 1), 50) for customer, _, _ in ORDERS[::2]]


def mailing(name, month, **more):
    return row(mailing=name, in_home_date=date(2037, month, 12), **more)


MAILINGS = (
    mailing("Spring", 2, version="Big", max_quantity=150, audience="House"),
    mailing("Spring", 2, version="Card", response_index=0.6, max_quantity=100, audience="House"),
    mailing("Spring again", 3, remail="Yes", max_quantity=120),
    mailing("Fall", 9, response_index=0.8),
)


def dated_plan(mailings=MAILINGS, **settings):
    (rented,) = tiny().tables[schema.LISTS]
    rented |= row(list="Gardeners", names_available=1000, net_sales_per_m=7654.32)
    draft = tiny(
        lists=[rented | row(duplicates=0.2, net_name=0.85, run_charge_per_m=8, notes="Secret")],
        segments=[row(recency=band, names=200, attrition=0.1) for band in ("0-12", "13+")],
        drops=[
            row(recency=band, drop=drop, net_sales_per_m=sales / drop, average_order=87.65)
            for band, sales in (("0-12", 9876.54), ("13+", 6543.21))
            for drop in (1, 2)
        ],
    )
    settings = row(campaigns=2, campaigns_per_year=1, first_campaign_starts=START, **settings)
    draft.settings["Format version"] = 2
    return changed(draft, settings, **({"mailings": list(mailings)} if mailings else {}))


def solved(folder, draft):
    write_csv(folder / "orders.csv", ("customer", "date", "amount"), ORDERS)
    assert main(["solve", str(bare(draft, folder / "plan.xlsx")), "--in-place"]) == 0
    return folder / "plan.xlsx"
