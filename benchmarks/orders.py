"""Estimating from 10 million orders of 2 million customers: python -m benchmarks.orders

Given the folder of another checkout, it times that one against this instead.
"""

import sys
import tempfile
from contextlib import chdir
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from benchmarks.made_up import drifting_customers
from benchmarks.measure import command, machine, report, seconds

ORDERS, CUSTOMERS = 10_000_000, 2_000_000


def write_orders(path):
    """In date order, with ids that have leading zeros. Returns the number of customers."""
    customer, day, amount = drifting_customers(CUSTOMERS, 1826, joining=1300, season=0.3)
    rows = np.argsort(day, kind="stable")[:ORDERS]
    assert len(rows) == ORDERS
    table = {
        "customer_id": pc.utf8_lpad(pa.array(customer[rows]).cast(pa.string()), 8, "0"),
        "date": pa.array((day[rows] - date(1970, 1, 1).toordinal()).astype(np.int32), pa.date32()),
        "amount": amount[rows].round(2),
    }
    pyarrow.csv.write_csv(pa.table(table), path, pyarrow.csv.WriteOptions(quoting_style="none"))
    return len(np.unique(customer[rows]))


def against(checkout, *words, runs=3):
    """The best of interleaved runs of this code and another checkout's, each into a new plan."""
    times = {folder: [] for folder in (Path.cwd(), checkout)}
    for _ in range(runs):
        for folder, taken in times.items():
            with tempfile.TemporaryDirectory() as name, chdir(folder):
                taken.append(command(*words, "-o", Path(name, "plan.xlsx"))[0])
    report(f"{words[0]} / that of {checkout.name}", *map(min, times.values()), at_most=1.25)


def main():
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        orders, plan = Path(name, "orders.csv"), Path(name, "plan.xlsx")
        customers = write_orders(orders)
        print(f"{ORDERS:,} orders of {customers:,} customers, {orders.stat().st_size / 1e6:.0f} MB")
        if len(sys.argv) > 1:
            against(Path(sys.argv[1]).resolve(), "estimate", orders)
            return
        # Left to itself pandas reads the ids as numbers, which is quicker but loses their zeros.
        as_text = min(
            seconds(lambda: len(pd.read_csv(orders, dtype={"customer_id": str})))[0]
            for _ in range(2)
        )
        plain = min(seconds(lambda: len(pd.read_csv(orders)))[0] for _ in range(2))
        for words in (
            ("estimate", orders, "-o", plan),
            ("backtest", orders, "--as-of", "2023-01-01", "--months", 6),
            ("select", plan, orders, "-o", Path(name, "mail.csv")),
        ):
            took, memory = command(*words)
            report(f"{words[0]} ({memory:,.0f} MB) / pandas, ids as text", took, as_text, at_most=5)
            report(
                f"{words[0]} / pandas {pd.__version__} with its defaults", took, plain, at_most=5
            )


if __name__ == "__main__":
    main()
