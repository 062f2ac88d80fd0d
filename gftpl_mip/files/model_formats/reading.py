"""Telling the two formats apart."""

import re

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.lp import read_lp
from gftpl_mip.files.model_formats.mps import read_mps
from gftpl_mip.files.model_formats.text import LineError, filled_lines

_LP_START = r"(?i)(max|min)(imi[sz]e|imum)?\b"
_MPS_START = r"(?i)(NAME|OBJSENSE?|OBJNAME|ROWS)(\s|$)"


def read_either(text: str) -> Draft:
    """By the first line that is no comment."""
    lines = ((number, line.lstrip()) for number, line in filled_lines(text))
    number, first = next(((number, line) for number, line in lines if not line.startswith(("*", "\\"))), (1, ""))
    if re.match(_LP_START, first):
        return read_lp(text)
    if re.match(_MPS_START, first):
        return read_mps(text)
    raise LineError(
        number,
        "this is no MPS or LP file, which would begin with NAME, ROWS, Minimize or Maximize. "
        "Give --model one of those, or FILE.py:NAME.",
    )
