"""The time file of a stochastic program in SMPS: which variables belong to the first of two stages."""

from collections.abc import Collection, Iterator

from gftpl_mip.files.model_formats.draft import Draft
from gftpl_mip.files.model_formats.text import LineError, cut_short, filled_lines, quoted, require_few_words


def sectioned(text: str, sections: Collection[str]) -> Iterator[tuple[int, list[str], bool]]:
    """Up to ENDATA: each line's number, its fields, and whether it heads one of these sections."""
    number = count = 0
    for number, line in filled_lines(text):
        fields = line.split()
        require_few_words(count := count + len(fields))
        if fields and fields[0].upper() == "ENDATA":
            return
        if fields and not fields[0].startswith("*"):
            yield number, fields, fields[0].upper() in sections and not line[0].isspace()
    raise cut_short(number, "ENDATA")


def first_stage(text: str, core: Draft) -> list[str]:
    """A period begins at a named column, or else each column's period is listed. The rows need no stage."""
    section, periods, period_of, line = "", list[str](), dict[str, str](), 1
    for line, fields, is_heading in sectioned(text, ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS")):
        if is_heading:
            section = fields[0].upper()
        elif (section, len(fields)) in (("PERIODS", 1), ("PERIODS", 3), ("COLUMNS", 2)):
            periods += [fields[-1]] * (section == "PERIODS")
            if len(periods) > 2:
                raise LineError(line, f"{quoted(fields[-1])} is a third stage. Only two-stage programs can be read.")
            if fields[-1] not in periods:
                raise LineError(line, f"{quoted(fields[-1])} is not under PERIODS. Check its spelling.")
            if len(fields) > 1 and fields[0] not in core.columns:
                raise LineError(line, f"{quoted(fields[0])} is no column of the core file. Check its spelling.")
            period_of |= {fields[0]: fields[-1]} if len(fields) > 1 else {}
        elif section != "ROWS":
            raise LineError(line, "this is no line of a time file. Under PERIODS, write a column, a row and a period.")
    if len(periods) < 2 or periods[0] == periods[1]:
        raise LineError(line, "the file does not name two stages. Give each its own line and name under PERIODS.")
    names, period = [], periods[0]
    for name in core.columns:
        period = period_of.get(name, period)
        names += [name] * (period == periods[0])
    if not 0 < len(names) < len(core.columns):
        raise LineError(line, "one stage has no column. Name each stage's first, in the order of the core file.")
    return names
