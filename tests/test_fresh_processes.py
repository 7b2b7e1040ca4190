"""The main commands as a user starts them, so that none leans on what another test has loaded."""

import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import xlplan
from tests.support.books import bare, cells, run
from tests.support.customers import mailed_customers, read_csv, write_csv
from tests.support.plans import changed, limited, row, tiny, value
from xlplan.examples import paper

PLAN = tiny(
    scenarios=[row(scenario="Dear", sheet="Costs", input="Catalog cost per M", set_to=600)],
    tests=[row(list="New", names_available=90_000, rental_cost_per_m=90)],
)


def fresh(folder, *words):
    done = subprocess.run(
        [sys.executable, "-m", "xlplan", *map(str, words)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert "Traceback" not in done.stderr
    out = json.loads(done.stdout) if "--json" in words else done.stdout
    return done.returncode, out, done.stderr


def test_new_check_and_solve(tmp_path):
    assert fresh(tmp_path, "new", "Plan.xlsx", "--example", "paper-3")[0] == 0
    assert fresh(tmp_path, "check", "Plan.xlsx", "--json")[1]["status"] == "valid"
    for method in ("full", "decompose"):
        status, out, _ = fresh(tmp_path, "solve", "Plan.xlsx", "--method", method, "--json")
        assert (status, out["total_value"]) == (0, pytest.approx(value(paper(3))))


@pytest.mark.parametrize("command", ["compare", "sensitivity", "risk", "list-tests"])
def test_what_if_gives_what_it_gives_in_this_process(command, tmp_path, capsys):
    path = bare(PLAN, tmp_path / "plan.xlsx")
    status, out, err = fresh(tmp_path, command, path, "--json")
    assert status == 0, err
    assert out | {"timings": 0} == run(capsys, command, path, "--json")[1] | {"timings": 0}


@pytest.mark.parametrize("method", ["auto", "full", "decompose"])
def test_no_plan_comes_with_its_whole_explanation(method, tmp_path):
    path = bare(changed(limited(), limits=row(cash_limit=1000)), tmp_path / "plan.xlsx")
    status, out, err = fresh(tmp_path, "solve", path, "--method", method, "--json")
    assert (status, out["status"]) == (3, "infeasible")
    assert any(error["sheet"] == "Constraints" and error["cell"] for error in out["errors"])
    assert "Cash limit" in err
    assert "at least 59,291" in err
    assert not (tmp_path / "plan solved.xlsx").exists()


def test_from_orders_to_a_mailing_and_back_with_the_lists_sorted_meanwhile(tmp_path):
    path = tmp_path / "plan.xlsx"
    write_csv(tmp_path / "o.csv", ("id", "date", "amount"), mailed_customers(3000, 10)[0])
    header = ("Key code", "List", "Mailed", "Orders", "Sales", "Universe", "CPM")
    tried = [(n, n, 50_000, 1500, 120_000, 60_000, 50) for n in ("Zinnia", "Aster")]
    write_csv(tmp_path / "r.csv", header, tried)
    for words in (
        ("estimate", "o.csv", "--results", "r.csv", "-o", path),
        ("solve", path, "--in-place"),
        ("select", path, "o.csv", "-o", "mail.csv"),
    ):
        status, _, err = fresh(tmp_path, *words)
        assert status == 0, err
    codes = {line[1]: line[0] for line in cells(path, "Circulation Plan")}
    assert {*codes.values()} & {line["key_code"] for line in read_csv(tmp_path / "mail.csv")}

    book = openpyxl.load_workbook(path)
    for one, other in zip(book["Rental Lists"][2], book["Rental Lists"][3], strict=True):
        one.value, other.value = other.value, one.value
    book.save(path)
    sold = {"Zinnia": 40_000, "Aster": 160_000}
    results = [(codes[name], 50_000, sales / 80, sales) for name, sales in sold.items()]
    write_csv(tmp_path / "r.csv", ("Key code", "Mailed", "Orders", "Sales"), results)
    status, _, err = fresh(tmp_path, "estimate", "o.csv", "--results", "r.csv", "-o", path)
    assert status == 0, err
    lists = xlplan.read(path).model.problem.lists
    found = dict(zip(lists.labels, lists.sales[0] * 50_000, strict=True))
    assert found == pytest.approx(sold, rel=0.1)
