"""The four examples of the paper that the model comes from."""

from itertools import product

from xlplan.inputs import schema
from xlplan.inputs.draft import Draft, lines


def paper(number: int) -> Draft:
    """Bitran and Ramalho (1993), section 4 and tables 1 to 3."""
    campaigns, drops = (40, 1) if number <= 2 else (20, 3)
    names = 100_000 if number % 2 == 0 else 0
    sales = {
        "0-3": (4000, 2990, 1990),
        "4-6": (3000, 1995, 850),
        "7-9": (2000, 900, 800),
        "10-12": (1500, 850, 750),
        "13+": (1150, 760, 650),
    }
    segments = list(product(sales, ("1", "2+"), ("Low", "High")))
    return Draft(
        about=f"Example {number} of Bitran and Ramalho, Mailing Decisions in the Catalog Industry "
        "(MIT Sloan, 1993). The paper gives no class shares and no starting mix; "
        "we assume even ones.",
        settings={
            "Plan name": f"Bitran and Ramalho, example {number}",
            "Campaigns": campaigns,
            "Campaigns per year": 4,
            "Discount rate per year": 0.25,
            "Max drops": drops,
        },
        tables={
            schema.LISTS: lines(
                "List, Names available, Rental cost per M, Net sales per M, Average order, "
                "Share Low, Share High",
                *(
                    (f"List {i + 1}", 100_000, 90 + i, 1050 + i, 60 + i, 0.5, 0.5)
                    for i in range(10)
                ),
            ),
            schema.SEGMENTS: lines(
                "Recency, Frequency, Monetary, Names, Attrition",
                *((*segment, names / len(segments), 0.02) for segment in segments),
            ),
            schema.DROPS: lines(
                "Recency, Drop, Net sales per M, Average order",
                *((band, k + 1, row[k], 80 - k) for band, row in sales.items() for k in range(3)),
            ),
            schema.COSTS: lines(
                "Cost of goods, Operating cost, Catalog cost per M, Fixed cost",
                (0.33, 0.12, 450, 50_000),
            ),
        },
    )
