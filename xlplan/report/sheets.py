"""All the sheets of a solve."""

from xlplan.report import by_campaign
from xlplan.report.circulation import circulation_plan
from xlplan.report.comparison import comparison_sheet, rivals
from xlplan.report.limits import limits_sheet
from xlplan.report.reasons import reasons_sheet
from xlplan.report.sheet import Sheet
from xlplan.report.solution import Result
from xlplan.report.stamp import stamp
from xlplan.report.summary import summary
from xlplan.report.values import lifetime_value


def plan_sheets(result: Result) -> list[Sheet]:
    cash, house, others = (
        by_campaign.cash_flow(result),
        by_campaign.house_list(result),
        rivals(result),
    )
    sheets = [
        summary(result, cash, house, others),
        circulation_plan(result),
        reasons_sheet(result),
        by_campaign.rental_plan(result),
        by_campaign.house_plan(result),
        cash.sheet,
        house.sheet,
        lifetime_value(result),
        limits_sheet(result),
        comparison_sheet(result, others),
    ]
    text = stamp(result.inputs.fingerprint())
    return [sheet.finish(text) for sheet in sheets]
