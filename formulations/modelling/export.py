"""Writing a model as an LP or MPS file.

The objective's constant goes in as a column fixed at 1, since readers disagree about any other way.
"""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from gftpl_mip.formulations.modelling.model import SENSE_LETTERS, Model

_LP_KEYWORDS = re.compile(
    r"(min|max)(imi[sz]e|imum)?|st|st\.|s\.t\.|subject(to)?|such(that)?|bounds?|ranges|free|gen(eral)?s?|int(eger)?s?"
    r"|bins?|binary|binaries|semis?|s\.[ci]\.|p\.i\.|g\.c\.|sos[12]?|pwl(obj)?|gencons|genconstrs|scenario",
    re.IGNORECASE,
)
"""What Gurobi, CPLEX, HiGHS, Xpress or CBC takes for a heading."""
_MPS_KEYWORDS = re.compile(rf"{_LP_KEYWORDS.pattern}|name|objsense|qsection|qcmatrix|csection", re.IGNORECASE)


def safe_names(names: Iterable[str], keywords: re.Pattern[str] = _LP_KEYWORDS) -> list[str]:
    """Distinct names that every reader takes as plain names, whatever text the user's names held."""
    cleaned = [re.sub(r"[^A-Za-z0-9_.]+", "_", name)[:100] for name in names]
    given, taken = set(cleaned), dict[str, int]()
    for safe in cleaned:
        safe = _other_than(f"x_{safe}", given) if keywords.fullmatch(safe) else safe
        safe = base = safe if re.match(r"(?!inf|nan)[A-DF-Za-df-z]", safe, re.IGNORECASE) else f"x_{safe}"
        while safe in taken:
            taken[base] += 1
            safe = f"{base}_{taken[base]}"
        taken[safe] = 1
    return list(taken)


def _other_than(name: str, names: Container[str]) -> str:
    while name in names:
        name += "_"
    return name


@dataclass(frozen=True)
class _Sheet:
    """The model in plain lists, with one-sided rows and the constant as the last column."""

    columns: list[str]
    objective: list[float]
    lower: list[float]
    upper: list[float]
    integer: list[bool]
    rows: list[str]
    senses: list[str]
    right: list[float]
    matrix: sparse.csr_array

    @classmethod
    def of(cls, model: Model, sign: float, keywords: re.Pattern[str]) -> "_Sheet":
        model = model.with_row("constant_is_one", np.zeros(0, dtype=np.int64), np.zeros(0), 1.0, 1.0)
        matrix, senses, right, origin = model.one_sided()
        one = sparse.csr_array((origin == len(model.row_lower) - 1)[:, None].astype(float))
        row_names = list(model.row_names())
        return cls(
            safe_names([*model.column_names(), "constant_one"], keywords),
            (sign * np.append(model.objective, model.constant) + 0.0).tolist(),
            [*model.lower.tolist(), 1.0],
            [*model.upper.tolist(), 1.0],
            [*model.integer.tolist(), False],
            safe_names(["payoff", *(row_names[row] for row in origin)], keywords)[1:],
            senses,
            right.tolist(),
            sparse.csr_array(sparse.hstack([matrix, one], format="csr")),
        )


def lp_lines(model: Model, *, minimize: bool = False) -> Iterator[str]:
    sheet = _Sheet.of(model, -1.0 if minimize else 1.0, _LP_KEYWORDS)

    def terms(columns: Iterable[int], coefficients: Iterable[float]) -> Iterator[str]:
        for column, value in zip(columns, coefficients, strict=True):
            yield f"    {'-' if value < 0 else '+'} {abs(value)!r} {sheet.columns[column]}"

    yield from ("Minimize" if minimize else "Maximize", "  payoff:")
    yield from terms(range(len(sheet.columns)), sheet.objective)
    yield "Subject To"
    for row, (first, last) in enumerate(pairwise(sheet.matrix.indptr.tolist())):
        yield f"  {sheet.rows[row]}:"
        yield from terms(sheet.matrix.indices[first:last].tolist(), sheet.matrix.data[first:last].tolist())
        yield f"    {sheet.senses[row].rstrip('=')}= {sheet.right[row]!r}"
    yield "Bounds"
    for name, lower, upper in zip(sheet.columns, sheet.lower, sheet.upper, strict=True):
        yield f"  {lower!r} <= {name} <= {upper:+.17g}"
    if any(sheet.integer):
        yield "Generals"
        yield from (f"  {name}" for name, whole in zip(sheet.columns, sheet.integer, strict=True) if whole)
    yield "End"


def mps_lines(model: Model, *, minimize: bool = False) -> Iterator[str]:
    """Free MPS. A maximisation needs the OBJSENSE section, which CBC 2.10 ignores and GLPK rejects."""
    sheet = _Sheet.of(model, -1.0 if minimize else 1.0, _MPS_KEYWORDS)
    sides, limits = _other_than("sides", sheet.rows), _other_than("limits", sheet.columns)  # HiGHS would confuse them
    yield "NAME gftpl FREE"
    yield from () if minimize else ("OBJSENSE", "    MAX")
    yield from ("ROWS", " N payoff")
    yield from (f" {SENSE_LETTERS[sense]} {name}" for name, sense in zip(sheet.rows, sheet.senses, strict=True))
    yield "COLUMNS"
    matrix = sheet.matrix.tocsc()
    for column, (first, last) in enumerate(pairwise(matrix.indptr.tolist())):
        if sheet.integer[column] != (column > 0 and sheet.integer[column - 1]):
            yield f" marker_{column} 'MARKER' '{'INTORG' if sheet.integer[column] else 'INTEND'}'"
        yield f" {sheet.columns[column]} payoff {sheet.objective[column]!r}"
        entries = zip(matrix.indices[first:last].tolist(), matrix.data[first:last].tolist(), strict=True)
        yield from (f" {sheet.columns[column]} {sheet.rows[row]} {value!r}" for row, value in entries)
    yield "RHS"
    yield from (f" {sides} {name} {side!r}" for name, side in zip(sheet.rows, sheet.right, strict=True) if side)
    yield "BOUNDS"
    for name, lower, upper in zip(sheet.columns, sheet.lower, sheet.upper, strict=True):
        yield f" LO {limits} {name} {lower!r}" if lower > -np.inf else f" MI {limits} {name}"
        yield f" UP {limits} {name} {upper!r}" if upper < np.inf else f" PL {limits} {name}"
    yield "ENDATA"
