"""Cutting an MPS file into records: the fields of a line, and the section that it is in."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.text import LineError, cut_short, filled_lines, quoted, require_few_words
from gftpl_mip.limits import MAX_MODEL_WORDS

PREAMBLE = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
ROW_LISTS = ("ROWS", "LAZYCONS", "USERCUTS")
NOT_LINEAR = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "a quadratic term"),
    **dict.fromkeys(("SOS", "SETS"), "a special ordered set"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "a piecewise-linear term"),
    "INDICATORS": "an indicator constraint",
    "GENCONS": "a general constraint",
    "SCENARIOS": "a scenario",
}
_SECTIONS = {*PREAMBLE, *ROW_LISTS, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *NOT_LINEAR}
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61


class Record(NamedTuple):
    section: str
    line: int
    fields: list[str]


def free_fields(line: str) -> list[str]:
    return line.split(None, MAX_MODEL_WORDS)


def fixed_fields(line: str) -> list[str]:
    """Each field has its own columns, so a name may hold spaces."""
    aligned = _FIXED_LINE.fullmatch(line.ljust(_FIXED_WIDTH))
    return [field.strip() for field in aligned.groups() if field.strip()] if aligned else free_fields(line)


def records(text: str, fields_of: Callable[[str], list[str]], draft: Draft) -> Iterator[Record]:
    section, number, count = "NAME", 0, 0
    lines = ((number, line) for number, line in filled_lines(text) if not line.lstrip().startswith("*"))
    for number, line in lines:
        words = free_fields(line)
        require_few_words(count := count + len(words))
        if _is_heading(line, words, section):
            section = words[0].upper()
            if section == "ENDATA":
                return _pass_the_rest(next(lines, None), draft)
            if section in PREAMBLE and section != "NAME" and words[1:]:
                yield Record(section, number, [" ".join(words[1:])])
        elif section == "NAME" or (section not in PREAMBLE and len(words) == 1 and not line[0].isspace()):
            raise LineError(
                number, f"{quoted(words[0])} is no section of an MPS file. Check its spelling, or remove it."
            )
        else:
            yield Record(section, number, [line.strip()] if section in PREAMBLE else fields_of(line))
    raise cut_short(number, "ENDATA")


def _is_heading(line: str, words: list[str], section: str) -> bool:
    """A row, column or set may be called like a section, but its line is then indented or longer."""
    keyword, is_indented = words[0].upper(), line[0].isspace()
    if keyword not in _SECTIONS or (section == "OBJNAME" and is_indented and keyword != "ROWS"):
        return False
    if keyword in PREAMBLE and section in PREAMBLE:
        return True
    return len(words) == 1 or (len(words) == 2 and not is_indented)


def _pass_the_rest(following: tuple[int, str] | None, draft: Draft) -> None:
    if following is None:
        return
    number, line = following
    if line.upper().startswith(("NAME", *NOT_LINEAR)):  # some writers put the quadratic part there
        raise LineError(number, "the model goes on after ENDATA. Write one linear model, with ENDATA last.")
    draft.remark(number, "what follows ENDATA is ignored. Move it above ENDATA, or remove it.")
