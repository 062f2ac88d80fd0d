"""What an LP file says of its variables: their bounds, and which are integer."""

import math

from gftpl_mip.files.model_formats.draft import Column, Draft
from gftpl_mip.files.model_formats.lp_sections import KEYWORDS
from gftpl_mip.files.model_formats.lp_tokens import Cursor
from gftpl_mip.files.model_formats.text import INFINITY, LineError, quoted

_BOUND_FORM = "Write one bound a line, like 0 <= x <= 4, x >= -2, x = 1 or x free."
_MIRRORED = {"<": ">", ">": "<", "=": "="}


def read_bound(cursor: Cursor, draft: Draft, *, by_coin: bool) -> None:
    """One line of Bounds. COIN-OR writes `x <= 4` and then `x Free` for a variable with no lower bound."""
    line, limits = cursor.next.line, []
    is_variable = cursor.next.text.lower() in INFINITY and cursor.next.text in draft.columns
    if not is_variable and (side := cursor.side()) is not None:
        if (sense := cursor.sense()) is None:
            raise cursor.fault("<=, >= or =", _BOUND_FORM)
        limits.append((_MIRRORED[sense], side))
    if (name := cursor.take("name")) is None:
        raise cursor.fault("a variable", _BOUND_FORM)
    column = _declared(name, line, draft)
    if sense := cursor.sense():
        if (side := cursor.side()) is None:
            raise cursor.fault("a number", _BOUND_FORM)
        limits.append((sense, side))
    elif not limits and cursor.next.text.lower() == "free":
        if column.span[1] < math.inf and not by_coin:
            raise LineError(
                line, f"{quoted(name)} is free but has an upper bound, and solvers differ on which holds. Remove one."
            )
        cursor.take("name")
        limits.append((">", -math.inf))
    cursor.take("semicolon")
    if not limits or cursor.next.kind != "end":
        raise cursor.fault("the end of the line" if limits else "<=, >=, = or free", _BOUND_FORM)
    if len(limits) == 2 and {sense for sense, _ in limits} != {"<", ">"}:
        raise LineError(line, f"the two bounds of {quoted(name)} do not point one way. {_BOUND_FORM}")
    column.line = line
    for sense, side in limits:
        _limit(column, sense, side, draft)


def _limit(column: Column, sense: str, side: float, draft: Draft) -> None:
    if (sense != "<" and column.lower not in (None, side)) or (sense != ">" and column.upper not in (None, side)):
        draft.remark(column.line, "{} has this bound already, and the earlier is ignored. Remove one.", column.name)
    column.lower = side if sense != "<" else column.lower
    column.upper = side if sense != ">" else column.upper


def read_integers(cursor: Cursor, draft: Draft) -> list[Column]:
    """The variables of a list such as Generals, which become integer."""
    listed = []
    while cursor.next.kind != "end":
        line = cursor.next.line
        if (name := cursor.take("name")) is None:
            raise cursor.fault("a variable", "List only names here, with spaces between them.")
        if name.lower() in KEYWORDS and name not in draft.columns:
            raise LineError(line, f"{quoted(name)} is no variable. If it is a heading, give it a line of its own.")
        listed.append(_declared(name, line, draft))
        listed[-1].integer = True
    return listed


def make_binary(column: Column, draft: Draft) -> None:
    """Bounds may narrow a binary variable, but not widen it."""
    lower, upper = column.span
    if -math.inf < lower < 0 or 1 < upper < math.inf:
        draft.remark(
            column.line,
            "{} is binary, so its wider bounds are ignored. List it under Generals to keep them.",
            column.name,
        )
    column.lower, column.upper = max(lower, 0.0), min(upper, 1.0)


def _declared(name: str, line: int, draft: Draft) -> Column:
    if name not in draft.columns and name != "ONE_VAR_CONSTANT":  # Pyomo may bound that one without using it
        draft.remark(line, "{} is in neither the objective nor a row. Check its spelling.", name)
    return draft.column(name, line)
