"""House Drops with segments down and drops across."""

import numpy as np
import pytest

from tests.support.plans import errors, read
from xlplan.examples import paper
from xlplan.inputs.read import read_inputs
from xlplan.xlsx.grid import Grid, Grids

SALES = {
    "0-3": [4000, 2990, 1990],
    "4-6": [3000, 1995, 850],
    "7-9": [2000, 900, 800],
    "10-12": [1500, 850, 750],
    "13+": [1150, 760, 650],
}
HEADERS = ["Recency", "Drop 1", "Drop 2", "Drop 3", "Average order", "Drop 2 AOV", "3rd drop AOV"]
ROWS = [[band, *sales, 80, 79, 78] for band, sales in SALES.items()]


def with_drops(rows, top=1):
    grids = paper(3).grids()
    others = [grids.grid(name) for name in grids.sheet_names if name != "House Drops"]
    return Grids([*others, Grid.of("House Drops", rows, top)])


def per_catalog(row):
    return [row[0], *(sales / 1000 for sales in row[1:4]), *row[4:]]


@pytest.mark.parametrize(
    "rows",
    [
        [HEADERS, *ROWS],
        [["Sales per M by drop"], [], HEADERS, ["months", "$", "$", "$"], *ROWS[::-1]],
        [HEADERS, *ROWS, ["Total", 11_650, 7495, 5040], [], ["Source: last year's results"]],
        [["Recency", "DROP #1", "drop2", "Drop 3 ($/M)", *HEADERS[4:]], *ROWS],
        [HEADERS, *([row[0], *(f"${sales:,}" for sales in row[1:4]), *row[4:]] for row in ROWS)],
        [
            ["Recency", *(f"Sales per catalog, drop {n}" for n in (1, 2, 3)), *HEADERS[4:]],
            *map(per_catalog, ROWS),
        ],
    ],
)
def test_the_same_plan_as_a_row_for_each_drop(rows):
    inputs, expected = read_inputs(with_drops(rows)), read(paper(3)).model.problem.house
    assert inputs.warnings == ()
    assert inputs.model.problem.house.drop_sales == pytest.approx(expected.drop_sales)
    assert np.array_equal(inputs.model.problem.house.drop_order, expected.drop_order)


def test_blanks_end_the_drops_and_a_season_row_changes_only_its_cells():
    rows = [
        [*HEADERS[:5], "Season"],
        ["0-3", 4000, 3000, "-", 80],
        ["4-6", 3000, None, None, 70],
        ["7-9"],
        ["0-3", None, 3500, None, None, 2],
    ]
    house = read_inputs(with_drops(rows)).model.problem.house
    assert house.max_drops[0, ::4].tolist() == [2, 1, 0, 0, 0]
    assert house.drop_sales[:2, 0].tolist() == [[4, 3], [4, 3.5]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([HEADERS, ROWS[0], ["4-6", 3000, "lots", 850, 80]], 'C5: Net sales per M is "lots"'),
        ([HEADERS, ROWS[0], ["4-6", 3000, 1995, 850, 80, -1]], "F5: Average order is -1"),
        ([HEADERS, ROWS[0], ["4-6", 3000]], "E5: Average order is blank"),
        ([HEADERS, ["0-3", 4000, None, 1990, 80]], "D4: There is a drop 3"),
        ([HEADERS, ROWS[0], ROWS[0]], "A5: Row 5 is a duplicate of row 4"),
        (
            [[*HEADERS, "Drop 1 sales per M"], *ROWS],
            'H3: "Drop 1 sales per M" means the same as B3',
        ),
        ([HEADERS, *map(per_catalog, ROWS)], 'B3: Under "Drop 1" xlplan expects net sales per M'),
    ],
)
def test_messages_name_the_cell_as_it_stands(rows, message):
    assert errors(with_drops(rows, top=3))[0].startswith(f"House Drops!{message}")
