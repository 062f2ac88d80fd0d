"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from typing import NamedTuple

_CODES = "USD EUR GBP CHF JPY CNY CAD AUD NZD SEK NOK DKK PLN CZK HUF INR BRL MXN ZAR KRW SGD HKD RUB TRY"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[$¢-¥₠-⃀]|{'|'.join(_CODES.split())}|kr\.?|S?Fr\.?|zł|Kč|円|元)"
_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_WRITTEN = re.compile(
    rf"(?P<sign>[-+(]?)\s*+(?P<before>{_CURRENCY})?\s*+(?P<inner>[-(]?)(?P<digits>[0-9.,' ]*[0-9])(?:[.,]-?)?"
    rf"(?P<power>[eE][-+]?[0-9]+)?\s*+(?P<after>{_CURRENCY})?\s*+(?P<closing>[-)]?)"
)
_SHAPES = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:([{group}' ])(?:[0-9]{{2,3}}\1)*[0-9]{{3}}))(?:[{mark}][0-9]*)?")
    for mark, group in ((".", ","), (",", "."))
}


class Readings(NamedTuple):
    """What a cell means with a decimal point and with a decimal comma; None where it then means nothing."""

    point: float | None
    comma: float | None
    currency: str = ""

    @property
    def needs(self) -> str | None:
        """The decimal mark, if this cell allows only one."""
        return None if (self.point is None) == (self.comma is None) else "," if self.point is None else "."

    def under(self, mark: str) -> float | None:
        return self.point if mark == "." else self.comma


def readings(cell: str) -> Readings:
    """
    >>> readings("1,234")[:2], readings("€ 1.234,50")[:2]
    ((1234.0, 1.234), (None, 1234.5))
    """
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-").replace("’", "'")
    found = _WRITTEN.fullmatch(text)
    if not found or ("(" in text) != (")" in text):
        return Readings(None, None)
    sign = -1.0 if found["sign"] in ("-", "(") or found["inner"] or found["closing"] else 1.0

    currency = found["before"] or found["after"] or ""

    def read(mark: str) -> float | None:
        if not _SHAPES[mark].fullmatch(found["digits"]):
            return None
        return sign * float(re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".") + (found["power"] or ""))

    return Readings(read("."), read(","), _SIGNS.get(currency, currency))


def is_number(cell: str) -> bool:
    return readings(cell)[:2] != (None, None)
