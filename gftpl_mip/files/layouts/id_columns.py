"""Telling a column of ids from a column of amounts, in a wide table."""

import re

import numpy as np
import pyarrow.compute as pc

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.files.cells.column import Column
from gftpl_mip.files.cells.numbers import readings
from gftpl_mip.files.cells.table import Table

_THINGS = "auction|lot|round|period|session|buyer|bidder|respondent|response|subject|participant|person|customer|user"
_ID_HEADINGS = (
    rf"(?i)({_THINGS}|row|obs|case)[ _.-]?(id|no\.?|nr\.?|number|#)?",
    r"(?i)(.*[ _.-])?id|id[ _.-][^0-9]+|index|idx|level_[0-9]|unnamed: [0-9]+|no\.|nr\.?|#",
    r".*[a-z]I[dD]",
)
_DOUBTFUL_HEADING = r"(?i)date|day|week|month|year|time|timestamp|group|trial|wave|age|zip|key|no|number"


def is_id(table: Table, at: int) -> bool:
    """Its heading says so, and it has a whole number in every row."""
    return _is_headed_as_id(table.headings[at]) and _whole_numbers(table.columns[at]) is not None


def may_be_id(table: Table, at: int) -> bool:
    """By its heading alone, or because its whole numbers count up, or come first and stand apart from the rest."""
    if _is_headed_as_id(table.headings[at]):
        return True
    if (numbers := _whole_numbers(table.columns[at])) is None:
        return False
    is_first, steps = not any(table.headings[:at]), np.diff(numbers)
    counts_up = len(steps) >= (2 if is_first else 4) and (steps == 1).all()
    rises = len(steps) >= 4 and (steps > 0).all()
    dwarfs_the_amounts = len(np.unique(numbers)) == len(numbers) and numbers.min() > 10 * _highest(table.columns[-1])
    stands_apart = is_first and (rises or dwarfs_the_amounts)
    return bool(re.fullmatch(_DOUBTFUL_HEADING, table.headings[at]) or counts_up or stands_apart)


def has_id_heading(heading: str) -> bool:
    """Surely or probably, such as `round` or `day`."""
    return _is_headed_as_id(heading) or bool(re.fullmatch(_DOUBTFUL_HEADING, heading))


def _is_headed_as_id(heading: str) -> bool:
    return any(re.fullmatch(pattern, heading) for pattern in _ID_HEADINGS)


def _whole_numbers(column: Column) -> Floats | None:
    for cells in (column.text[:20], column.text):  # most columns fail at once
        if not pc.all(pc.match_substring_regex(cells, r"^ *[0-9]+(\.0+)? *$")).as_py():
            return None
    return np.asarray(pc.cast(pc.utf8_trim_whitespace(column.text), "float64").to_numpy())


def _highest(column: Column) -> float:
    """Of its first cells."""
    amounts = (readings(cell).point for cell in column.text[:200].to_pylist())
    return max(filter(None, amounts), default=np.inf)
