"""The objective and the constraints of an LP file."""

from collections.abc import Iterator

from gftpl_mip.files.model_formats.draft import Draft, Row
from gftpl_mip.files.model_formats.lp_tokens import Cursor
from gftpl_mip.files.model_formats.text import LineError, finite, not_linear

_ROW_FORM = "Write each row on a new line, with the variables on the left and one number on the right."


def read_objective(cursor: Cursor, draft: Draft) -> None:
    cursor.label()
    draft.objective, draft.constant = _sum(cursor, draft)
    if cursor.next.kind != "end":
        raise cursor.fault("+ or -", "Join the terms with signs, and put Subject To above the constraints.")


def read_rows(cursor: Cursor, draft: Draft) -> Iterator[Row]:
    while cursor.next.kind != "end":
        line = cursor.next.line
        yield _row(cursor, draft, Row(cursor.label() or f"line_{line}", line))


def _row(cursor: Cursor, draft: Draft, row: Row) -> Row:
    if cursor.at_label and cursor.next.text.upper() in ("S1", "S2"):
        raise not_linear(row.line, "a special ordered set")
    opening = _range_opening(cursor)
    row.terms, constant = _sum(cursor, draft)
    if (sense := cursor.sense()) is None:
        raise cursor.fault("+, -, <=, >= or =", f"{_ROW_FORM} A name has no spaces.")
    if (side := cursor.side()) is None:
        raise cursor.fault("a number", _ROW_FORM)
    if not (cursor.at_line_end or cursor.at_label):
        raise cursor.fault("the end of the row", _ROW_FORM)
    cursor.take("semicolon")
    row.lower = side - constant if sense != "<" else row.lower
    row.upper = side - constant if sense != ">" else row.upper
    if opening:
        if sense == "=" or opening[1] != sense:
            raise LineError(row.line, "a range must point one way. Write it like 2 <= x + y <= 5.")
        other = opening[0] - constant
        row.lower, row.upper = (other, row.upper) if sense == "<" else (row.lower, other)
    return row


def _range_opening(cursor: Cursor) -> tuple[float, str] | None:
    """The `2 <=` of `2 <= x + y <= 5`, but not of `2 <= 5`, which is a whole row."""
    start = cursor.at
    if (side := cursor.side()) is not None and (sense := cursor.sense()):
        middle = cursor.at
        if cursor.side() is None or not cursor.at_line_end:
            cursor.at = middle
            return side, sense
    cursor.at = start
    return None


def _sum(cursor: Cursor, draft: Draft) -> tuple[dict[str, float], float]:
    """The coefficients and the constant of the terms that come next."""
    terms: dict[str, float] = {}
    constant, start = 0.0, cursor.at
    while (sign := cursor.sign()) or (cursor.at == start and cursor.next.kind in ("name", "number")):
        line, digits = cursor.next.line, cursor.take("number")
        name = None if cursor.at_label else cursor.take("name")
        factor = (sign or 1.0) * float(digits or 1.0)
        if name:
            if name in terms:
                draft.remark(line, "{} stands twice in one sum, so its coefficients are added. Write it once.", name)
            draft.column(name, line)
            terms[name] = finite(terms.get(name, 0.0) + factor, line)
        elif digits:
            constant = finite(constant + factor, line)
        else:
            raise cursor.fault("a term", "Add the term, or remove the sign before it.")
    return terms, constant
