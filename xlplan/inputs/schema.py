"""Every input, declared once. The reader, the template and the reference page all use this."""

import math
from dataclasses import replace

from xlplan.inputs.columns import Column, SheetSpec

FORMAT_VERSION = 1
MOST_CAMPAIGNS = 120
MOST_DROPS = 52
ESTIMATED = ("Measured", "Total measured")  # how the Notes of a row from an estimate begin

# fmt: off
CAMPAIGN = Column(
    "Campaign", "whole", "1 to Campaigns",
    "Makes this row apply to one campaign only. Fill in just what differs.",
    least=1, most=MOST_CAMPAIGNS, is_key=True, aliases=("Campaign number", "Campaign no"))
SEASON = Column(
    "Season", "whole", "1 to Campaigns per year",
    "Makes this row apply once a year. Campaign 1 is season 1. Fill in just what differs.",
    least=1, most=52, is_key=True)
LIST = Column(
    "List", "label", "name", "The list's name.",
    required=True, is_key=True, aliases=("List name", "Rental list"))
RECENCY = Column(
    "Recency", "recency", "months", "Months since the last order, such as 0-3, 4-6 or 13+.",
    required=True, is_key=True, aliases=("Recency band", "Months since last order"))
FREQUENCY = Column(
    "Frequency", "frequency", "orders", "Orders so far: 1, 2 and so on, "
                                        "up to a last class like 3+.",
    is_key=True, aliases=("Freq",))
MONETARY = Column(
    "Monetary", "label", "class", "A class of order size, such as Low or High.",
    is_key=True, aliases=("Monetary class",))
SHARE = Column(
    "Share", "share", "% of buyers",
    "The buyers whose order falls in this monetary class. One column per class, adding to 100%.")
ORDER = Column(
    "Average order", "money", "money per order", "Net sales divided by orders.",
    required=True, above_least=True, usual=(2, math.inf),
    aliases=("AOV", "Average order value", "Average order size", "Average sale"))
SALES = Column(
    "Net sales per M", "money", "money per 1,000 mailed",
    "Sales after returns from 1,000 catalogs.",
    required=True, usual=(10, math.inf), aliases=("Sales per M", "Net revenue per M"))
SALES_FORMS = (
    Column(
        "Response rate", "share", "orders per catalog",
        "In place of Net sales per M, which is then this x Average order x 1,000.",
        stands_for=SALES.header, usual=(0, 0.5), aliases=("Response", "Resp rate", "Resp", "RR")),
    Column(
        "Sales per catalog", "money", "money per catalog", "In place of Net sales per M.",
        stands_for=SALES.header, usual=(0, 200),
        aliases=("Net sales per catalog", "Sales per book", "$/book", "$/catalog")),
)
AVAILABLE = Column(
    "Names available", "count", "names", "How many names can be rented in each campaign.",
    required=True, usual=(500, math.inf),
    aliases=("Universe", "Qty", "Quantity", "Names", "Available", "Qty available", "List size"))
RENTAL = Column(
    "Rental cost per M", "money", "money per 1,000 names", "The price of renting 1,000 names once.",
    required=True, usual=(2, math.inf),
    aliases=("List cost per M", "Rental per M", "Rental CPM", "List CPM"))
NOTES = Column(
    "Notes", "note", "text", "For your own use.", aliases=("Note", "Comment", "Comments", "Basis"))
SAMPLE = Column(
    "Sample size", "note", "names", "How many names an estimate rests on. "
                                    "The plan does not use it.")

KEY_CODE = Column(
    "Key code", "code", "code", "Your own code for this list. Blank: one is made from its name.")

SETTINGS = SheetSpec("Settings", "How long the plan runs and how money is discounted.", (
    Column("Campaigns", "whole", "campaigns", "How many campaigns to plan.",
           required=True, least=1, most=MOST_CAMPAIGNS, aliases=("Number of campaigns",)),
    Column("Campaigns per year", "whole", "campaigns", "4 for quarters, 2 for half-years.",
           required=True, least=1, most=52),
    Column("Discount rate per year", "share", "% a year",
           "The return you need on money put into mailing.",
           required=True, usual=(0, 0.6), aliases=("Annual discount rate", "Yearly discount rate")),
    Column("Plan name", "label", "text", "Shown on the results."),
    Column("First campaign starts", "date", "date", "Used only to label campaigns."),
    Column("Max drops", "whole", "drops",
           "The most catalogs a house name gets in a campaign. Blank: no cap.",
           most=MOST_DROPS, aliases=("Maximum drops",)),
    Column("Value at the end", "choice", "choice",
           "Whether the names left after the last campaign count toward the plan's value.",
           default="Lifetime value", choices=("Lifetime value", "None")),
    Column("Cash limits in", "choice", "choice",
           "Campaign money applies both cash limits to sales less costs, undiscounted.",
           default="Present value", choices=("Present value", "Campaign money")),
    Column("Response uncertainty", "share", "% of response",
           "For Risk: how far off all response could be, as one standard deviation.", default=0.1),
    Column("House list as of", "date", "date",
           "For Estimate and Mail file: the day on which the segments were counted."),
    Column("Monetary classes", "label", "text",
           "For Estimate and Mail file: by last order, such as Low < 50; Mid < 120; High."),
    Column("Currency symbol", "label", "text", "Used in sentences on the results.", default="$"),
    Column("Format version", "whole", "number", "The layout of this workbook. Leave it as it is.",
           default=FORMAT_VERSION, least=1),
))
SETTINGS_TABLE = SheetSpec(SETTINGS.name, SETTINGS.purpose, (
    Column("Setting", "label", "name", "What is set.", required=True, is_key=True),
    Column("Value", "note", "see Unit", "Type here.", required=True),
    Column("Unit", "note", "text", "The unit of the value."),
    replace(NOTES, aliases=(*NOTES.aliases, "Help")),
))

LISTS = SheetSpec("Rental Lists", "Outside lists that you could rent, one row each.", (
    LIST, AVAILABLE, RENTAL, SALES, ORDER, *SALES_FORMS,
    Column("Duplicates", "share", "% of names rented",
           "Names lost in merge/purge. Only the rest are mailed.",
           default=0, aliases=("Dupes", "Dupe rate", "Duplicate rate", "Merge/purge loss")),
    Column("Net name", "share", "% of names rented",
           "The least share that you pay full price for, such as 85%.", default=1),
    Column("Run charge per M", "money", "money per 1,000 names",
           "Paid on the names that a net-name deal lets off.", default=0),
    Column("Minimum order", "count", "names", "Rent nothing, or at least this many.",
           default=0, aliases=("Min order",)),
    Column("Min names", "count", "names", "Names already committed. The plan rents at least these.",
           default=0, aliases=("Committed names",)),
    Column("Uncertainty", "share", "% of response",
           "For Risk: this list's own error, on top of Response uncertainty.", default=0),
    KEY_CODE, CAMPAIGN, SEASON, SAMPLE, NOTES,
), needed=False, has_shares=True)

SEGMENTS = SheetSpec("House Segments", "Your customers: every combination of classes, once.", (
    RECENCY, FREQUENCY, MONETARY,
    Column("Names", "count", "names", "Customers in the segment at the start of campaign 1.",
           required=True, aliases=("Qty", "Quantity", "Universe", "Count", "Customers")),
    Column("Attrition", "share", "% per campaign", "Names lost each campaign to bad addresses.",
           default=0, usual=(0, 0.3), aliases=("Attrition rate",)),
    Column("Lifetime value", "money", "money per name",
           "Your own value for a name left here at the end. Blank: it is worked out.",
           least=-1e12, aliases=("LTV",)),
    Column("Organic sales per M", "money", "money per 1,000 names",
           "What 1,000 names buy in a campaign with no catalog.", default=0, usual=(10, math.inf)),
    Column("Organic average order", "money", "money per order",
           "Blank: the same as for drop 1.", above_least=True, aliases=("Organic AOV",)),
    Column("Orders per buyer", "factor", "orders", "Orders that a buyer places in one campaign.",
           default=1, least=1, most=1000),
    Column("Min drops", "whole", "drops", "Your own rule: mail at least this many drops.",
           default=0, most=MOST_DROPS, aliases=("Minimum drops",)),
    Column("Max drops", "whole", "drops", "Your own rule: mail at most this many drops.",
           most=MOST_DROPS, aliases=("Maximum drops",)),
    replace(KEY_CODE, help="Your own code for this segment. D1, D2, ... is added for the drop. "
                           "Blank: one is made from its classes."),
    CAMPAIGN, SEASON, SAMPLE, NOTES,
), has_shares=True)

DROPS = SheetSpec("House Drops", "What each catalog of a campaign sells to each segment.", (
    RECENCY,
    replace(FREQUENCY, help="Blank: every frequency."),
    replace(MONETARY, help="Blank: every class."),
    Column("Drop", "whole", "1, 2, ...",
           "Which catalog of the campaign. Drop 2 goes only to names that got drop 1.",
           required=True, least=1, most=MOST_DROPS, is_key=True,
           aliases=("Drop number", "Drop no")),
    SALES, ORDER, *SALES_FORMS,
    Column("Cannibalization", "share", "% of the drop's sales",
           "Sales that would have come anyway, with no catalog or from another drop.",
           default=0, aliases=("Cannibalisation",)),
    CAMPAIGN, SEASON, SAMPLE, NOTES,
))

COSTS = SheetSpec("Costs", "What goods, orders and catalogs cost.", (
    Column("Cost of goods", "share", "% of net sales", "Merchandise, with freight in.",
           required=True, aliases=("COGS", "Cost of goods sold", "COG")),
    Column("Operating cost", "share", "% of net sales",
           "Taking, packing and shipping orders, and card fees.",
           required=True, aliases=("Operating costs", "Variable operating cost")),
    Column("Catalog cost per M", "money", "money per 1,000 catalogs",
           "Printing, postage and merge/purge for 1,000 catalogs.",
           required=True, usual=(20, math.inf), aliases=("Catalogue cost per M", "Catalog CPM")),
    Column("Fixed cost", "money", "money per campaign",
           "Design, photography and press set-up. Always paid.",
           default=0, aliases=("Fixed costs", "Fixed cost per campaign")),
    Column("Sales index", "factor", "1 = normal", "Multiplies all sales and orders of a campaign.",
           default=1, most=20, usual=(0.1, 5), aliases=("Seasonal index",)),
    CAMPAIGN, SEASON, NOTES,
))

CONSTRAINTS = SheetSpec("Constraints", "Limits on each campaign. A blank is no limit.", (
    Column("Order capacity", "count", "orders per campaign", "The most orders you can handle.",
           is_limit=True, aliases=("Max orders",)),
    Column("Cash limit", "money", "money per campaign",
           "The most that one campaign may lose. A negative figure demands a profit.",
           is_limit=True, least=-1e12),
    Column("Cumulative cash limit", "money", "money since the start",
           "The most that all campaigns so far may have lost together.",
           is_limit=True, least=-1e12, aliases=("Cum cash limit",)),
    Column("Min catalogs", "count", "catalogs per campaign",
           "The smallest press run, house and rented together.",
           is_limit=True, aliases=("Minimum catalogs",)),
    Column("Max catalogs", "count", "catalogs per campaign",
           "The largest press run, house and rented together.",
           is_limit=True, aliases=("Maximum catalogs",)),
    Column("Marketing budget", "money", "money per campaign",
           "The most to spend on catalogs and lists.", is_limit=True),
    Column("Min new buyers", "count", "buyers per campaign",
           "The fewest buyers to gain from rented lists.", is_limit=True),
    CAMPAIGN, SEASON, NOTES,
), needed=False)

OWN_PLAN = SheetSpec("Own Plan", "Optional: what you would mail, to compare with the best plan.", (
    replace(LIST, required=False, help="A list from Rental Lists. Leave Recency blank."),
    Column("Names rented", "count", "names", "Names to rent from that list.", default=0),
    replace(RECENCY, required=False, help="A band from House Segments. Leave List blank."),
    DROPS["frequency"], DROPS["monetary"],
    Column("Drops", "whole", "drops", "Catalogs that each of those names gets in a campaign.",
           default=0, most=MOST_DROPS),
    CAMPAIGN, SEASON, NOTES,
), needed=False)

SCENARIOS = SheetSpec("Scenarios", "Optional: changes to try beside the base plan.", (
    Column("Scenario", "label", "name", "Rows with the same name make one scenario.",
           required=True, is_key=True),
    Column("Sheet", "choice", "choice", "The sheet that holds the input.", required=True,
           choices=tuple(s.name for s in (SETTINGS, LISTS, SEGMENTS, DROPS, COSTS, CONSTRAINTS))),
    Column("Input", "label", "name", "A column of that sheet, or a setting.", required=True),
    Column("Multiply by", "factor", "1 = no change", "1.1 for 10% more. Fill this or Set to."),
    Column("Set to", "note", "as the input", "The new value. Fill this or Multiply by."),
    replace(LIST, required=False, help="Change only this list."),
    replace(RECENCY, required=False, help="Change only this band."),
    Column("From campaign", "whole", "1 to Campaigns", "Change only this campaign and later ones.",
           least=1, most=MOST_CAMPAIGNS),
    replace(FREQUENCY, help="Change only this frequency."),
    replace(MONETARY, help="Change only this monetary class."),
    replace(DROPS["drop"], required=False, help="Change only this drop."),
    replace(CAMPAIGN, help="Change only this campaign."),
    replace(SEASON, help="Change only this season, in every year."),
    NOTES,
), needed=False)

LIST_TESTS = SheetSpec("List Tests", "Optional: lists that you have not mailed, or only tested.", (
    LIST, AVAILABLE, RENTAL,
    replace(ORDER, required=False, help="Blank: the average of your rental lists."),
    Column("Expected response", "share", "orders per catalog",
           "Your guess before any test. Blank: the average of your rental lists.",
           above_least=True, most=0.5),
    Column("Names tested", "whole", "names", "Names mailed in the test, once it has run.", least=1),
    Column("Test orders", "whole", "orders", "Orders that the test brought."),
    NOTES,
), needed=False)
# fmt: on

PLAN_SHEETS = (LISTS, SEGMENTS, DROPS, COSTS, CONSTRAINTS)
OPTIONAL_SHEETS = (OWN_PLAN, SCENARIOS, LIST_TESTS)
INPUT_SHEETS = (SETTINGS, *PLAN_SHEETS, *OPTIONAL_SHEETS)
