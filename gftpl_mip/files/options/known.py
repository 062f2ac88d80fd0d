"""Tables of best known values, with the precision that their digits show."""

import math
import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.numbers import readings
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.formats.sheets import Expected, read_table
from gftpl_mip.game.names import listing

_HEADINGS = ("instance", "value", "cost", "proven")
_YES, _NO = ("true", "yes", "1", "1.0"), ("false", "no", "0", "0.0", "")
_LEAST_DIGITS = 5


class Known(NamedTuple):
    value: float
    slack: float
    """Half a unit of the last digit given: the true value is within this of `value`."""
    proven: bool = False


def read_known(source: Any) -> dict[str, Known]:
    """By instance, from a table of `instance`, `value` or `cost`, and perhaps `proven`; or from a dict of values."""
    if isinstance(source, Mapping) and "instance" not in source:
        source = {"instance": [str(one) for one in source], "value": [str(one) for one in source.values()]}
    table = read_table(source, Expected(set(_HEADINGS), _HEADINGS, "value"), {})
    instance, value, cost, proven = map(table.find, _HEADINGS)
    if instance is None or (amount := cost if value is None else value) is None:
        raise InputError(
            f"{table.name}: known values need the columns instance and value, and there are only "
            f"{listing(filter(None, table.headings))}. Rename them."
        )
    given = table.where(~table.columns[amount].no_amount())
    if not len(given):
        warn(f"{table.name}: no row has a {table.headings[amount]!r}, so nothing is known. Check the column.")
    found: dict[str, Known] = {}
    mark, sign = _decimal_mark(given, amount), -1 if value is None else 1
    for row, name in enumerate(given.names([instance]).each()):
        text = unicodedata.normalize("NFKC", given.columns[amount].cell(row)).strip()
        if (number := readings(text).under(mark)) is None or not math.isfinite(number):
            raise given.error(row, f"the known value {text!r} is no number. Mend it, or leave it empty.")
        known = Known(sign * number, last_digit(text, number) / 2, proven is not None and _flag(given, proven, row))
        if found.setdefault(name, known) != known:
            raise given.error(row, f"{name!r} is given twice, with different values. Keep one.")
    return found


def _decimal_mark(table: Table, column: int) -> str:
    """The one that some cell needs. 1,234 alone is a whole number between commas, and unclear elsewhere."""
    read = [readings(table.columns[column].cell(row)) for row in range(len(table))]
    if needed := next((one.needs for one in read if one.needs), None):
        return needed
    for row, one in enumerate(read):
        if one.point != one.comma and table.origins[0].separator != ",":
            raise table.error(
                row, f"this may be {one.point:g} or {one.comma:g}. Save the file with commas between cells."
            )
    return "."


def _flag(table: Table, column: int, row: int) -> bool:
    text = table.columns[column].cell(row).strip().lower()
    if text not in (*_YES, *_NO):
        raise table.error(row, f"'proven' is {text!r}. Write true or false.")
    return text in _YES


def last_digit(text: str, number: float) -> float:
    """The place of the last digit given.

    Programs write .0 after a rounded float. That is no digit, and nor are zeros before it past the fifth digit.

    >>> [last_digit(text, float(text)) for text in ("4167.20", "1013470", "1.365e6", "84997.0", "1365000.0")]
    [0.01, 1.0, 1000.0, 1.0, 100.0]
    """
    if number == 0:
        return 0.0
    mantissa = re.split("[eE][-+]?[0-9]", text)[0]
    digits = re.sub("[^0-9]", "", mantissa).lstrip("0")
    count = len(digits)
    if re.search("[.,]0$", text):
        count = min(count, max(len(digits.rstrip("0")), _LEAST_DIGITS))
    return float(f"1e{Decimal(repr(number)).adjusted() + 1 - count}")
