"""Inputs that are newer than a workbook's format. There, such names may be the planner's own."""

from xlplan.inputs.schema import FORMAT_VERSION


def not_yet(what: str, version: int) -> str:
    return (
        f"{what} is not used, because the workbook has format version {version}. If it is meant "
        f'for xlplan, set "Format version" on Settings to {FORMAT_VERSION}. If it is your own, '
        "leave it: xlplan upgrade adds ours beside it."
    )
