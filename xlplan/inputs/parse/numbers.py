"""Numbers typed as text, in any of the usual ways."""

import re
from collections.abc import Iterable

from xlplan.inputs.parse.text import label_key

_CURRENCY = re.compile(r"(?:(?:us|ca|au|nz|[car]) ?)?\$|[€£¥₹]|usd|eur|gbp|chf|cad|aud|kr\.?")
_FORMS = {
    ".": re.compile(r"(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?(?:e[-+]?\d{1,2})?"),
    ",": re.compile(r"(?:[1-9]\d{0,2}(?:\.\d{3})+|\d*)(?:,\d+)?(?:e[-+]?\d{1,2})?"),
}


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark that makes it one."""
    body = label_key(text)
    # Dollars and pounds in front go with a decimal point.
    marks = "." if re.match(r"[-(]?\s*[$£]", body) else ".,"
    body = _CURRENCY.sub("", body).strip()
    sign = 1.0
    if body.startswith("(") and body.endswith(")"):
        body, sign = body[1:-1], -1.0
    elif body.startswith("-") or body.endswith("-"):
        body, sign = (body[1:] if body.startswith("-") else body[:-1]), -1.0
    body = body.strip().removeprefix("+")
    percent = body.endswith("%")
    body = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", body.removesuffix("%").strip())
    if not re.match(r"[.,]?\d", body, re.ASCII):
        return {}
    found = {
        mark: sign * float(body.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(body)
    }
    preferred = {mark: number for mark, number in found.items() if mark in marks} or found
    return {mark: number / 100 if percent else number for mark, number in preferred.items()}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that the texts show, if some do and they agree."""
    shown: set[str] = set()
    for text in set(texts):
        if ("," in text or "." in text) and len(found := readings(text)) == 1:
            shown.update(found)
    return shown.pop() if len(shown) == 1 else None
