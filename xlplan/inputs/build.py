"""From spread tables to the problem's arrays, with the checks that span several cells."""

import numpy as np

from xlplan.inputs import schema
from xlplan.inputs.findings import Findings
from xlplan.inputs.overrides import Resolved
from xlplan.inputs.spread import SALES, SALES_FORM, Spread, first_places
from xlplan.inputs.tables import share_key
from xlplan.model.limits import KINDS
from xlplan.model.model import EndlessValueError, Model
from xlplan.model.problem import Costs, Floats, House, Ints, Lists, Mask, Problem, Sources

_SHARE_TOLERANCE = 0.0051  # lets 33.3% three times pass


def build_problem(spread: Spread, findings: Findings) -> Problem:
    """Raises InputError with all that `findings` holds, if it holds any error."""
    settings, campaigns = spread.settings, spread.calendar.campaigns
    costs = _costs(spread, findings)
    lists, house = _lists(spread, costs, findings), _house(spread, costs, findings)
    constraints = spread.sheets[schema.CONSTRAINTS]
    _check_constraints(constraints, campaigns, findings)
    findings.raise_errors()
    none = np.zeros((campaigns, 0))
    return Problem(
        campaigns=campaigns,
        per_year=spread.calendar.per_year,
        yearly_rate=settings["discount_rate_per_year"],
        values_the_end=settings["value_at_the_end"] != "None",
        discounted_limits=settings["cash_limits_in"] == "Present value",
        segments=spread.keys.segments,
        house=house,
        lists=lists,
        costs=costs,
        limits={
            kind.key: constraints[kind.key][:campaigns, 0]
            if kind.key in constraints.fields
            else np.full(campaigns, np.nan)
            for kind in KINDS
        },
        sources=Sources((), none, none, none, none > 0, lists.shares[:, :0]),
    )


def build_model(spread: Spread, findings: Findings) -> Model:
    problem = build_problem(spread, findings)
    try:
        return Model.of(problem)
    except EndlessValueError:
        findings.error(
            "With no discount and no attrition, lifetime values grow without end. Set a discount "
            'rate or an attrition rate, or set "Value at the end" to None.',
            *spread.settings.cell("discount_rate_per_year"),
        )
        findings.raise_errors()
        raise


def _costs(spread: Spread, findings: Findings) -> Costs:
    sheet = spread.sheets[schema.COSTS]
    total = sheet["cost_of_goods"] + sheet["operating_cost"]
    for place in first_places(sheet.fields["cost_of_goods"].rows, total >= 1):
        message = f"Goods and operating costs take {total[place]:.0%} of sales, so no mailing pays."
        findings.warn(message, *sheet.cell("cost_of_goods", place))
    return Costs(
        goods=sheet["cost_of_goods"][:, 0],
        operating=sheet["operating_cost"][:, 0],
        catalog=sheet["catalog_cost_per_m"][:, 0] / 1000,
        fixed=sheet["fixed_cost"][:, 0],
        sales_index=sheet["sales_index"][:, 0],
        per_order=np.zeros(len(total)),
        shipping_income=np.zeros(len(total)),
        overhead=np.zeros(len(total)),
        returns=np.zeros(len(total)),
    )


def _sales_and_order(sheet: Resolved) -> tuple[Floats, Floats]:
    """Sales per catalog and average order; 0 and 1 where the list or drop does not exist."""
    order, typed = sheet.fields["average_order"].filled(1.0), sheet.fields[SALES].filled(0.0)
    form = sheet.fields[SALES_FORM].values
    return np.select([form == 0, form == 1], [typed / 1000, typed * order], typed), order


def _shares(sheet: Resolved, spread: Spread, needed: Mask, findings: Findings) -> Floats:
    """[period, item, class]; all zero where none are given."""
    classes = spread.keys.segments.classes
    if len(classes) == 1:
        return np.ones((*sheet.rows.shape, 1))
    fields = [sheet.fields[share_key(label)] for label in classes]
    shares = np.stack([field.filled(0.0) for field in fields], axis=-1)
    rows: Ints = np.max([field.rows for field in fields], axis=0)
    total = shares.sum(axis=-1)
    wrong = ((rows > 0) | needed) & (np.abs(total - 1) > _SHARE_TOLERANCE)
    rows = np.where(rows > 0, rows, sheet.rows)
    for place in first_places(rows, wrong & sheet.table.place.sound):
        message = f"The shares add to {total[place] * 100:.4g}%. Expected 100%."
        findings.error(message, *sheet.table.cell(int(rows[place]), share_key(classes[0])))
    return shares / np.where(total > 0, total, 1)[..., None]


def _lists(spread: Spread, costs: Costs, findings: Findings) -> Lists:
    sheet, planned = spread.sheets[schema.LISTS], slice(spread.calendar.campaigns)
    sales, order = _sales_and_order(sheet)
    exists = sheet.rows > 0
    exists[planned.stop :] = False
    available = sheet.fields["names_available"].filled(0.0)
    committed, minimum = sheet["min_names"], sheet["minimum_order"]
    for key, too_many in (
        ("min_names", committed > available),
        ("minimum_order", (committed > 0) & (committed <= available) & (minimum > available)),
    ):
        for place in first_places(sheet.fields[key].rows, exists & too_many):
            message = (
                f"{schema.LISTS[key].header} is {sheet[key][place]:,.0f} and names are committed "
                f"in {sheet.cell('min_names', place)[1]}, but in campaign {place[0] + 1} "
                f"{sheet.cell('names_available', place)[1]} has only {available[place]:,.0f} names."
            )
            findings.error(message, *sheet.cell(key, place))
    unrentable = exists & (available > 0) & (minimum > available) & (committed == 0)
    places = list(first_places(sheet.fields["minimum_order"].rows, unrentable))
    for place in places[:1]:
        message = (
            f"The minimum order is more than the {available[place]:,.0f} names in "
            f"{sheet.cell('names_available', place)[1]}, so the list cannot be rented."
        ) + f" The same goes for {len(places) - 1} more." * (len(places) > 1)
        findings.warn(message, *sheet.cell("minimum_order", place))
    response = sales / order * costs.sales_index[:, None]
    priced = sheet.fields["average_order"].given
    for place in first_places(sheet.fields[SALES].rows, exists & priced & (response > 1)):
        message = (
            f"With the average order in {sheet.cell('average_order', place)[1]}, "
            f"{response[place]:.0%} of the names would buy. Check both figures' units."
        )
        findings.error(message, *sheet.cell(SALES, place))
    return Lists(
        labels=spread.keys.lists,
        available=available[planned],
        rental_cost=sheet.fields["rental_cost_per_m"].filled(0.0)[planned] / 1000,
        sales=sales[planned],
        order=order[planned],
        shares=_shares(sheet, spread, exists, findings)[planned],
        duplicates=sheet["duplicates"][planned],
        net_name=sheet["net_name"][planned],
        run_charge=sheet["run_charge_per_m"][planned] / 1000,
        minimum_order=minimum[planned],
        committed=committed[planned],
    )


def _house(spread: Spread, costs: Costs, findings: Findings) -> House:
    sheet, drops = spread.sheets[schema.SEGMENTS], spread.sheets[schema.DROPS]
    shape = (*sheet.rows.shape, spread.drops)
    sales, order = (array.reshape(shape) for array in _sales_and_order(drops))
    min_drops, max_drops = _depths(spread, findings)
    reachable = np.arange(spread.drops) < max_drops[..., None]
    shares = _shares(sheet, spread, np.zeros(sheet.rows.shape, dtype=np.bool_), findings)
    classes = shares.shape[-1]
    own_class = np.eye(classes)[np.arange(shape[1]) % classes]
    for key, period, when in (("names", 0, "start"), ("lifetime_value", -1, "end")):
        field = sheet.fields[key]
        period %= spread.calendar.campaigns
        unused = field.given & (field.values != field.values[period]) & ~np.isnan(field.values)
        for place in first_places(field.rows, unused):
            message = f"{schema.SEGMENTS[key].header} counts only at the plan's {when}."
            findings.warn(f"{message} This figure is not used.", *sheet.cell(key, place))
    house = House(
        names=sheet["names"][0],
        typed_value=sheet["lifetime_value"][spread.calendar.campaigns - 1],
        attrition=sheet["attrition"],
        shares=np.where(shares.any(axis=-1, keepdims=True), shares, own_class),
        organic_sales=sheet["organic_sales_per_m"] / 1000,
        organic_order=_organic_order(spread, order[..., 0], findings),
        orders_per_buyer=sheet["orders_per_buyer"],
        min_drops=min_drops,
        max_drops=max_drops,
        drop_sales=sales * reachable,
        drop_order=order,
        cannibalization=drops["cannibalization"].reshape(shape),
    )
    if (drops.fields["average_order"].given == (drops.rows > 0)).all():
        _check_buyers(spread, house, costs, findings)
    return house


def _depths(spread: Spread, findings: Findings) -> tuple[Ints, Ints]:
    """The fewest and the most drops [period, segment]."""
    sheet, drops = spread.sheets[schema.SEGMENTS], spread.sheets[schema.DROPS]
    name = spread.keys.segments.name
    rows = drops.rows.reshape(*sheet.rows.shape, spread.drops)
    unbroken = np.logical_and.accumulate(rows > 0, axis=-1)
    for period, segment, drop in first_places(
        rows, (rows > 0) & ~unbroken & drops.table.place.sound
    ):
        missing = int(unbroken[period, segment].sum()) + 1
        message = f"There is a drop {drop + 1} for {name(segment)}, but no drop {missing}"
        cell = drops.table.cell(int(rows[period, segment, drop]), "drop")
        if unbroken[:, segment, drop].any():
            findings.warn(f"{message} in campaign {period + 1}, so it is not mailed then.", *cell)
        else:
            findings.error(f"{message}. Drops run 1, 2, 3 with no gaps.", *cell)

    least, own, existing = sheet["min_drops"], sheet["max_drops"], unbroken.sum(axis=-1)
    cap = np.inf if spread.settings["max_drops"] is None else spread.settings["max_drops"]
    most = np.fmin(np.minimum(existing, cap), own)
    checkable = drops.table.place.sound and sheet.table.place.sound
    for place in first_places(sheet.fields["min_drops"].rows, (least > most) & checkable):
        if least[place] > own[place]:
            reason = f"Max drops in {sheet.name('max_drops', place)} is {own[place]:g}"
        elif least[place] > cap:
            reason = f"Max drops in {'!'.join(spread.settings.cell('max_drops'))} is {cap:g}"
        else:
            last = int(rows[place].max()) or drops.table.place.header_row
            reason = (
                f"in campaign {place[0] + 1} the segment's drops end at {existing[place]} "
                f"({drops.table.name(last, 'drop')})"
            )
        message = f"Min drops is {least[place]:g}, but {reason}. Change one of them."
        findings.error(message, *sheet.cell("min_drops", place))
    return np.nan_to_num(least).astype(np.intp), most.astype(np.intp)


def _organic_order(spread: Spread, first_drop: Floats, findings: Findings) -> Floats:
    """Where it is blank: drop 1's, from another campaign if this one has no drop."""
    sheet, drops = spread.sheets[schema.SEGMENTS], spread.sheets[schema.DROPS]
    mailed = drops.rows[:, :: spread.drops] > 0
    elsewhere = first_drop[mailed.argmax(axis=0), np.arange(mailed.shape[1])]
    field = sheet.fields["organic_average_order"]
    unknown = (sheet["organic_sales_per_m"] > 0) & ~field.given & ~mailed.any(axis=0)
    checkable = drops.table.place.sound and sheet.table.place.sound
    for place in first_places(sheet.fields["organic_sales_per_m"].rows, unknown & checkable):
        message = "The segment has no drop 1, so its organic sales need an Organic average order."
        findings.error(message, *sheet.cell("organic_sales_per_m", place))
    return field.filled(np.where(unknown, np.nan, np.where(mailed, first_drop, elsewhere)))


def _check_buyers(spread: Spread, house: House, costs: Costs, findings: Findings) -> None:
    sheet, drops = spread.sheets[schema.SEGMENTS], spread.sheets[schema.DROPS]
    by_drop = house.drop_sales * (1 - house.cannibalization) / house.drop_order
    orders = by_drop.sum(axis=-1) + house.organic_sales / house.organic_order
    buyers = orders * costs.sales_index[:, None] / house.orders_per_buyer
    too_many = (buyers + house.attrition > 1 + 1e-9) & sheet.table.place.sound
    for segment in np.flatnonzero(too_many.any(axis=0)).tolist():
        place = (int(too_many[:, segment].argmax()), segment)
        largest = (place[0], segment * spread.drops + int(by_drop[place].argmax()))
        message = (
            f"With all its drops, {buyers[place]:.0%} of {spread.keys.segments.name(segment)} "
            f"would buy in campaign {place[0] + 1}, and attrition in "
            f"{sheet.name('attrition', place)} takes {house.attrition[place]:.0%}: more names than "
            "it has. Check the units of sales and average order, or set Orders per buyer."
        )
        if by_drop[place].any():
            findings.error(message, *drops.cell(SALES, largest))
        else:
            findings.error(message, *sheet.cell("organic_sales_per_m", place))


def _check_constraints(sheet: Resolved, campaigns: int, findings: Findings) -> None:
    planned = (np.arange(len(sheet.rows)) < campaigns)[:, None]
    for floor, ceiling in (("min_catalogs", "max_catalogs"), ("min_new_buyers", "order_capacity")):
        clash = planned & (sheet[floor] > sheet[ceiling]) & np.isfinite(sheet[floor])
        for place in first_places(sheet.fields[floor].rows, clash):
            message = (
                f"{schema.CONSTRAINTS[floor].header} is {sheet[floor][place]:,.0f}, but in "
                f"campaign {place[0] + 1} {schema.CONSTRAINTS[ceiling].header} in "
                f"{sheet.name(ceiling, place)} is {sheet[ceiling][place]:,.0f}. Change one of them."
            )
            findings.error(message, *sheet.cell(floor, place))
    for key in ("cash_limit", "cumulative_cash_limit"):
        for place in first_places(sheet.fields[key].rows, sheet[key] < 0):
            message = (
                f"A negative limit demands a profit of {-sheet[key][place]:,.0f}. "
                "To allow a loss of that much, type it without the minus."
            )
            findings.warn(message, *sheet.cell(key, place))
