"""A table's column as the values of a feature: numbers, categories, and missing ones."""

import math

import numpy as np
import pyarrow as pa

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.files.cells.amounts import AmountReader, decimal_mark
from gftpl_mip.files.cells.column import plain_numbers, says_no_amount
from gftpl_mip.files.cells.numbers import is_number
from gftpl_mip.files.cells.table import Table

_TRUTHS = {"true": 1, "false": 0}


def feature_values(table: Table, at: int, decimal: str | None) -> tuple[list[float | str | None], Ints]:
    """Its distinct values, of which the first is None, and each row's place among them.

    Each cell is judged alone, so a day's file means the same whatever the other days hold. True is 1, and False is 0.
    """
    texts, codes = table.coded([at])
    cells, first_rows = pa.array(texts, pa.string()), np.unique(codes, return_index=True)[1]
    missing = says_no_amount(cells)
    are_numbers = ~missing if plain_numbers(cells) is not None else np.array(list(map(is_number, texts)), dtype=bool)
    are_numbers |= ~np.isnan(table.columns[at].stored_numbers()[first_rows])
    values: list[float | str | None] = [_TRUTHS.get(text.lower(), text) for text in texts]
    if len(numeric := np.flatnonzero(are_numbers & ~missing)):
        reader = AmountReader(table.only([at]).take(first_rows[numeric]), decimal_mark(decimal), signed=True)
        numbers = reader.read(0, f"feature {table.headings[at]!r}").tolist()
        reader.refuse_faults()
        for code, number in zip(numeric.tolist(), numbers, strict=True):
            values[code] = None if math.isnan(number) else int(number) if number.is_integer() else number
    place: dict[float | str | None, int] = {None: 0}
    places = [
        0 if absent else place.setdefault(value, len(place)) for value, absent in zip(values, missing, strict=True)
    ]
    return list(place), np.array(places, dtype=np.int64)[codes]
