"""The codes printed on catalogs, by which orders are traced to a list or segment."""

import numpy as np

from xlplan.errors import Finding, InputError
from xlplan.inputs.read import Inputs
from xlplan.model.problem import Floats, Segments
from xlplan.report.sheet import FIRST_ROW
from xlplan.xlsx.grid import Grid


def house_key(segments: Segments, segment: int, drop: int) -> str:
    """R, the band's first month; F, the frequency; M, the class's place; D, the drop (from 0)."""
    band, frequency, monetary = np.unravel_index(segment, segments.shape)
    return f"R{segments.bands[int(band)].first:02.0f}F{frequency + 1}M{monetary + 1}D{drop + 1}"


def list_key(index: int) -> str:
    return f"L{index + 1:03}"


class Codes:
    """A plan's key codes."""

    def __init__(self, inputs: Inputs) -> None:
        self.segments = inputs.model.problem.segments

    def of_list(self, index: int) -> str:
        return list_key(index)

    def of_house(self, segment: int, drop: int) -> str:
        """`drop` counts from 0, and is -1 for names held out."""
        return house_key(self.segments, segment, drop)


def read_quantities(grid: Grid, inputs: Inputs) -> Floats:
    """The house catalogs [drop, segment] on a Circulation Plan sheet."""
    problem = inputs.model.problem
    headers = {str(text): column for column, text in grid.rows.get(FIRST_ROW, {}).items()}
    if not {"Key code", "Quantity"} <= headers.keys():
        raise InputError([Finding("The sheet's layout was changed. Solve again.", grid.name)])
    cells = {
        row.get(headers["Key code"]): row.get(headers["Quantity"]) for row in grid.rows.values()
    }
    quantities = np.zeros(problem.house.drop_sales.shape[:0:-1])
    for drop, segment in np.ndindex(*quantities.shape):
        quantity = cells.get(house_key(problem.segments, segment, drop))
        quantities[drop, segment] = quantity if isinstance(quantity, float) else 0
    return np.minimum.accumulate(quantities.round())
