"""A synthetic company, planned by campaign."""

from datetime import date
from itertools import product

from xlplan.inputs import schema
from xlplan.inputs.draft import Draft, Line, lines


def _company_house() -> tuple[list[Line], list[Line]]:
    # Each class has its sales against the others, its share of names, and for monetary classes
    # the average order and where buyers go.
    bands = {"0-3": (5200, 4300), "4-6": (3700, 3900), "7-12": (2700, 6800),
             "13-24": (1800, 10500), "25+": (1150, 16000)}  # fmt: skip
    frequencies = {"1": (0.72, 0.6), "2": (1.0, 0.24), "3+": (1.5, 0.16)}
    classes = {
        "Low": (0.72, 0.4, 62, (0.62, 0.28, 0.1)),
        "Mid": (1.0, 0.38, 98, (0.25, 0.52, 0.23)),
        "High": (1.45, 0.22, 165, (0.1, 0.3, 0.6)),
    }
    segments: list[Line] = []
    drops: list[Line] = []
    for band, frequency, monetary in product(bands, frequencies, classes):
        lift, share, order, moves = classes[monetary]
        first = bands[band][0] * frequencies[frequency][0] * lift
        key: Line = {"Recency": band, "Frequency": frequency, "Monetary": monetary}
        segments.append(
            key
            | {f"Share {label}": move for label, move in zip(classes, moves, strict=True)}
            | {
                "Names": round(2.6 * bands[band][1] * frequencies[frequency][1] * share, -1),
                "Attrition": 0.03 if band == "25+" else 0.015,
                "Organic sales per M": round(0.7 * first, -1),
            }
        )
        drops += [
            key
            | {
                "Drop": k + 1,
                "Net sales per M": round(first * 0.74**k, -1),
                "Average order": order - 2 * k,
                "Cannibalization": round(0.15 + 0.05 * k, 2),
            }
            for k in range(4)
        ]
    return segments, drops


def company() -> Draft:
    segments, drops = _company_house()
    deal = (0.85, 10)
    lists = lines(
        "List, Names available, Rental cost per M, Net sales per M, Average order, Share Low, "
        "Share Mid, Share High, Duplicates, Uncertainty, Net name, Run charge per M, Season",
        ("Co-op model, top tier", 120_000, 75, 1560, 96, 0.35, 0.42, 0.23, 0.1, 0.05),
        ("Co-op model, second tier", 220_000, 70, 1240, 91, 0.4, 0.4, 0.2, 0.1, 0.05),
        ("Co-op model, third tier", 300_000, 65, 960, 86, 0.45, 0.38, 0.17, 0.12, 0.1),
        ("Garden catalog buyers", 85_000, 120, 1610, 102, 0.3, 0.44, 0.26, 0.22, 0.1, *deal),
        ("Kitchenware buyers", 110_000, 115, 1380, 99, 0.34, 0.42, 0.24, 0.2, 0.1, *deal),
        ("Fine linen buyers", 45_000, 135, 1720, 138, 0.18, 0.37, 0.45, 0.18, 0.15, *deal),
        ("Home magazine readers", 180_000, 95, 1010, 78, 0.52, 0.35, 0.13, 0.15, 0.15, *deal),
        ("New homeowners", 90_000, 85, 1120, 112, 0.28, 0.42, 0.3, 0.05, 0.2),
        ("Museum shop buyers", 40_000, 125, 1290, 84, 0.46, 0.38, 0.16, 0.14, 0.2, *deal),
        ("Compiled households", 400_000, 45, 610, 72, 0.6, 0.3, 0.1, 0.08, 0.15),
        ("Holiday gift buyers", 150_000, 110, 1330, 74, 0.56, 0.33, 0.11, 0.17, 0.15, *deal, 4),
    )
    blank = (None,) * 3
    return Draft(
        about="A seasonal home and garden cataloger. "
        "The company and all its figures are synthetic.",
        classes=("Low", "Mid", "High"),
        settings={
            "Plan name": "Seasonal company (synthetic data)",
            "Campaigns": 12,
            "Campaigns per year": 4,
            "Discount rate per year": 0.15,
            "First campaign starts": date(2027, 1, 1),
            "Response uncertainty": 0.08,
        },
        tables={
            schema.LISTS: lists,
            schema.SEGMENTS: segments,
            schema.DROPS: drops,
            schema.COSTS: lines(
                "Cost of goods, Operating cost, Catalog cost per M, Fixed cost, "
                "Sales index, Season",
                (0.38, 0.12, 600, 80_000),
                (*blank, None, 0.85, 1),
                (*blank, None, 1.0, 2),
                (*blank, None, 0.8, 3),
                (*blank, 120_000, 1.35, 4),
            ),
            schema.CONSTRAINTS: lines(
                "Order capacity, Cumulative cash limit, Season",
                (20_000, 40_000),
                (32_000, None, 4),
            ),
            schema.OWN_PLAN: [
                *lines(
                    "List, Names rented",
                    ("Co-op model, top tier", 120_000),
                    ("Garden catalog buyers", 85_000),
                ),
                *lines("Recency, Drops", ("0-3", 3), ("4-6", 3), ("7-12", 2), ("13-24", 1)),
            ],
            schema.SCENARIOS: lines(
                "Scenario, Sheet, Input, Multiply by, Set to, From campaign",
                ("Postage rise", "Costs", "Catalog cost per M", 1.12, None, 3),
                ("Recession", "House Drops", "Net sales per M", 0.92),
                ("Recession", "Rental Lists", "Net sales per M", 0.88),
                ("One drop only", "Settings", "Max drops", None, 1),
                ("No prospecting", "Rental Lists", "Names available", None, 0),
            ),
            schema.LIST_TESTS: lines(
                "List, Names available, Rental cost per M, Average order, "
                "Names tested, Test orders",
                ("Outdoor furniture buyers", 260_000, 125, 120),
                ("Cookbook club members", 140_000, 100, 70, 5000, 61),
                ("Antique fair visitors", 90_000, 90, 85, 10_000, 52),
                ("Bulb and seed buyers", 180_000, 110, 95, 10_000, 178),
            ),
        },
    )
