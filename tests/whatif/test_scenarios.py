import pytest

from tests.support.books import bare, cells, labelled, run
from tests.support.plans import changed, limited, read, row, tiny, value
from xlplan.errors import InputError
from xlplan.examples import company, paper
from xlplan.inputs import schema
from xlplan.model import solve
from xlplan.model.search import Watch
from xlplan.whatif import batch
from xlplan.whatif.compare import compare
from xlplan.whatif.sensitivity import sensitivity

BASE = changed(limited(), limits=[row(order_capacity=21_000)])


def results(draft):
    return compare(draft.grids(), read(draft), Watch()).json()


def scenario(sheet, name, **cells):
    return row(scenario="Try", sheet=sheet, input=name, **cells)


def edited(spec, header, change, **only):
    return [
        line | {header: change(line.get(header))} if row(**only).items() <= line.items() else line
        for line in BASE.tables[spec]
    ]


def overridden(chosen, **when):
    """The base with the sales of the `chosen` drops halved, in rows that apply only `when`."""
    lines = BASE.tables[schema.DROPS]
    halved = [a | row(net_sales_per_m=a["Net sales per M"] / 2, **when) for a in lines if chosen(a)]
    return changed(BASE, drops=[*lines, *halved])


@pytest.mark.parametrize(
    ("lines", "same_as"),
    [
        (
            [scenario("Costs", "catalog cost per M", multiply_by=1.1)],
            changed(BASE, costs=row(catalog_cost_per_m=495)),
        ),
        (
            [scenario("Costs", "Sales index", multiply_by=0.9)],
            changed(BASE, costs=row(sales_index=0.9)),
        ),
        ([scenario("Costs", "COGS", set_to="30%")], changed(BASE, costs=row(cost_of_goods=0.3))),
        ([scenario("Settings", "Max drops", set_to=1)], changed(BASE, row(max_drops=1))),
        ([scenario("Settings", "Campaigns", multiply_by=0.5)], changed(BASE, row(campaigns=10))),
        (
            [scenario("Settings", "Value at the end", set_to="none")],
            changed(BASE, row(value_at_the_end="None")),
        ),
        (
            [scenario("Constraints", "Max catalogs", set_to=9e5)],
            changed(BASE, limits=row(max_catalogs=9e5)),
        ),
        ([scenario("Constraints", "Order capacity", set_to="none")], paper(3)),
        (
            [scenario("Rental Lists", "Names available", set_to=0, list="list 3")],
            changed(
                BASE, lists=edited(schema.LISTS, "Names available", lambda _: 0, list="List 3")
            ),
        ),
        (
            [scenario("Rental Lists", "Response rate", set_to=0.02)],
            changed(
                BASE,
                lists=[
                    a | {"Net sales per M": 20 * a["Average order"]}
                    for a in BASE.tables[schema.LISTS]
                ],
            ),
        ),
        (
            [scenario("House Drops", "Net sales per M", multiply_by=0.8, recency="4 to 6")],
            changed(
                BASE,
                drops=edited(schema.DROPS, "Net sales per M", lambda v: 0.8 * v, recency="4-6"),
            ),
        ),
        (
            [scenario("House Drops", "Net sales per M", multiply_by=0.5, drop=2, season=4)],
            overridden(lambda line: line["Drop"] == 2, season=4),
        ),
        (
            [
                scenario(
                    "House Drops", "Sales per M", multiply_by=0.5, frequency="1", monetary="high"
                )
            ],
            overridden(lambda line: True, frequency="1", monetary="High"),
        ),
        (
            [scenario("House Drops", "Net sales per M", multiply_by=0.5, campaign=7)],
            overridden(lambda line: True, campaign=7),
        ),
        (
            [scenario("Costs", "Fixed cost", set_to=1, season=2, from_campaign=15)],
            changed(BASE, costs=[*BASE.tables[schema.COSTS], row(campaign=18, fixed_cost=1)]),
        ),
        (
            [
                scenario("Costs", "Catalog cost per M", set_to=480, from_campaign=18),
                scenario("House Segments", "Names", set_to=700),
            ],
            changed(
                BASE,
                segments=row(names=700),
                costs=[
                    *BASE.tables[schema.COSTS],
                    *(row(campaign=t, catalog_cost_per_m=480) for t in (18, 19, 20)),
                ],
            ),
        ),
    ],
)
def test_a_scenario_equals_a_workbook_edited_the_same_way(lines, same_as):
    found = results(changed(BASE, scenarios=lines))
    assert found["base"]["total_value"] == pytest.approx(value(BASE))
    assert found["scenarios"][0]["total_value"] == pytest.approx(value(same_as, "full"), rel=1e-7)
    assert found["scenarios"][0]["total_value"] != pytest.approx(found["base"]["total_value"])


@pytest.mark.parametrize(
    ("line", "says"),
    [
        (scenario("Costs", "Postage", multiply_by=2), 'C2: "Postage" is not an input on Costs'),
        (
            scenario("Rental Lists", "Net name", set_to=0.9, list="List 99"),
            'F2: List "List 99" is not on',
        ),
        (scenario("House Drops", "AOV", set_to=9, recency="0-2"), 'F2: Recency "0-2" is not on'),
        (scenario("Constraints", "Cash limit", multiply_by=2), "C2: This row matches nothing"),
        (
            scenario("Costs", "Fixed cost", multiply_by=2, from_campaign=21),
            "C2: This row matches nothing",
        ),
        (
            scenario("Costs", "Fixed cost", multiply_by=2, list="List 1"),
            "F2: This row matches nothing",
        ),
        (scenario("Costs", "Fixed cost", multiply_by=2, set_to=1), "D2: Expected either"),
        (scenario("Costs", "COGS", set_to=30), "E2: Cost of goods is 30"),
        (scenario("Costs", "COGS", multiply_by=4), "C2: This makes Cost of goods 132%"),
        (scenario("Costs", "COGS", multiply_by=2, drop=1), "F2: .* Drop does not apply to Costs"),
        (scenario("Rental Lists", "AOV", set_to=9, monetary="Low"), "F2: .* does not apply"),
        (scenario("Settings", "Max drops", set_to=1, season=1), "F2: .* does not apply"),
        (scenario("House Drops", "AOV", set_to=9, monetary="Mid"), 'F2: Monetary "Mid" is not'),
        (scenario("House Drops", "AOV", set_to=9, drop=9), "C2: This row matches nothing"),
        (scenario("Costs", "COGS", set_to=0.1, season=5), "C2: This row matches nothing"),
        (scenario("Costs", "COGS", set_to=0.1, campaign=21), "C2: This row matches nothing"),
        (scenario("Settings", "Response uncertainty", set_to=0.3), "C2: This row changes nothing"),
        (scenario("Rental Lists", "Uncertainty", set_to=0.3), "C2: This row changes nothing"),
        (scenario("Rental Lists", "Run charge per M", set_to=8), "C2: This row changes nothing"),
        (scenario("Rental Lists", "Net name", set_to=0.85), "C2: This row changes nothing"),
        (scenario("House Segments", "Organic AOV", set_to=80), "C2: This row changes nothing"),
        (scenario("House Segments", "LTV", set_to=8, campaign=2), "C2: This row changes nothing"),
        (scenario("Cost", "COGS", multiply_by=1), 'B2: Sheet is "Cost"'),
    ],
)
def test_rows_that_cannot_be_used(line, says):
    with pytest.raises(InputError, match=f"Scenarios!{says}"):
        results(changed(BASE, scenarios=[line]))


def test_rows_that_need_each_other_or_restate_the_base_are_used():
    lines = [
        scenario("Rental Lists", name, set_to=figure)
        for name, figure in {"Duplicates": 0.3, "Net name": 0.85, "Run charge per M": 8}.items()
    ]
    lines += [
        scenario("Costs", "COGS", multiply_by=1),
        scenario("Costs", "Sales index", set_to=1),
    ]
    same = changed(BASE, lists=row(duplicates=0.3, net_name=0.85, run_charge_per_m=8))
    found = results(changed(BASE, scenarios=lines))["scenarios"][0]
    assert found["total_value"] == pytest.approx(value(same))


def test_set_to_takes_its_decimal_mark_from_its_column():
    def worth(*figures):
        lines = [
            scenario("Costs", "Fixed cost", set_to=x, campaign=t) for t, x in enumerate(figures, 1)
        ]
        return results(changed(BASE, scenarios=lines))["scenarios"][0]["total_value"]

    assert worth("61.250,50", "61.000") == worth(61_250.5, 61_000)


def test_one_impossible_scenario_does_not_stop_the_rest(tmp_path, capsys):
    lines = [
        row(scenario="No cash", sheet="Constraints", input="Cash limit", set_to=1),
        row(scenario="Clash", sheet="House Segments", input="Min drops", set_to=5),
        row(scenario="=Cheap", sheet="Costs", input="Fixed cost", set_to=49_000),
    ]
    path = bare(changed(BASE, scenarios=lines), tmp_path / "plan.xlsx")
    status, out, _ = run(capsys, "compare", path, "--json")
    assert status == 0
    assert [(s["name"], s["status"]) for s in out["scenarios"]] == [
        ("No cash", "infeasible"), ("Clash", "invalid"), ("=Cheap", "optimal"),
    ]  # fmt: skip
    rows = labelled(cells(tmp_path / "plan scenarios.xlsx", "Scenario Results"))
    assert rows["Total value"][1:3] == ["No plan", "No plan"]
    assert rows["Change from the base"][3] == pytest.approx(
        1000 * sum(1.25 ** (-t / 4) for t in range(20))
    )


def test_the_example_scenarios_all_solve_and_processes_give_the_same(monkeypatch):
    alone = results(company())
    assert [s["status"] for s in alone["scenarios"]] == ["optimal"] * 4
    monkeypatch.setattr(batch, "_WORTH_SHARING_SECONDS", 0)
    assert results(company()) == alone


def test_the_tornado_is_solved_again_and_sorted():
    tornado = sensitivity(read(tiny()), Watch()).json()["tornado"]
    swings = {line["input"]: (line["lower"], line["higher"]) for line in tornado}
    assert swings["Catalog cost"] == pytest.approx((600, -600))
    assert swings["Rented sales per catalog"] == pytest.approx((-1000, 1000))
    assert [line["input"] for line in tornado[:2]] == ["Cost of goods", "Rented sales per catalog"]
    # At 60% less, drop 2 loses money and is dropped, which softens the fall.
    far = sensitivity(read(tiny()), Watch(), 0.6).json()["tornado"]
    assert next(
        x["lower"] for x in far if x["input"] == "House sales per catalog"
    ) == pytest.approx(300 - 1750)


def test_the_frontier_runs_from_the_least_cash_to_enough():
    frontier = sensitivity(read(paper(3)), Watch()).json()["frontier"]
    values = [point["total_value"] for point in frontier]
    assert values == pytest.approx(sorted(values))
    assert values[0] < values[-2] == pytest.approx(values[-1]) == pytest.approx(value(paper(3)))
    point = frontier[1]
    assert point["total_value"] == pytest.approx(
        value(changed(paper(3), limits=[row(cumulative_cash_limit=point["limit"])]))
    )


def test_a_plan_that_is_not_proved_the_best_says_so(monkeypatch):
    monkeypatch.setattr(solve, "_AUTO_NODES", 1)
    line = scenario("Rental Lists", "Minimum order", set_to=100_000)
    draft = changed(BASE, row(campaigns=8), limits=[row(order_capacity=15_000)], scenarios=[line])
    report = compare(draft.grids(), read(draft), Watch())
    assert report.json()["scenarios"][0]["status"] == "feasible"
    assert "Try: a better plan may exist" in str(report.sheets[0].values())
