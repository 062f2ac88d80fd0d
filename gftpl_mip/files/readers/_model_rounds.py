"""A model's rounds: rows of numbers for a model file, or rows and JSON records for the user's `build`."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.cells.amounts import AmountReader, decimal_mark
from gftpl_mip.files.cells.clutter import without_empty_rows
from gftpl_mip.files.cells.numbers import is_number
from gftpl_mip.files.cells.table import Table
from gftpl_mip.files.formats.records import records_in
from gftpl_mip.files.formats.sheets import Expected, FileOptions, is_in_memory, read_table
from gftpl_mip.files.layouts.id_columns import has_id_heading
from gftpl_mip.files.layouts.overlap import overlap
from gftpl_mip.files.options.models import ModelFile
from gftpl_mip.files.readers._features import Features
from gftpl_mip.files.sources.folders import each_source
from gftpl_mip.files.sources.source import decode, load
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.problems.model.places import Places
from gftpl_mip.problems.model.written import Written

_JSON_ENDING = r"(?i)\.(nd)?jsonl?(\.\w+)?$"


def table_of(source: Any, headings: Iterable[str], round_column: str | None, options: FileOptions) -> Table:
    expected = Expected({"round"}, [*headings, round_column or "round"], "coefficient")
    return without_empty_rows(read_table(source, expected, options))


def without_features(
    table: Table, features: Sequence[str], variables: Sequence[str], model: str, round_column: str | None
) -> Table:
    """So that a feature is neither a decision nor, unless it is named as such, the round's id."""
    ids = {table.find(one) for one in table.split_headings(round_column)} if round_column else set()
    dropped = {table.require(one, "--features") for one in features} - ids
    if unknowable := sorted({table.headings[at] for at in dropped}.intersection(variables)):
        raise InputError(
            f"{table.name}: {listing(unknowable)} is a variable of {model}, so its column is not known before the "
            "round. Leave it out of --features."
        )
    return table.only([at for at in range(len(table.headings)) if at not in dropped])


def coefficient_rounds(
    table: Table, file: ModelFile, round_column: str | None, options: FileOptions
) -> tuple[list[str], History[Any]]:
    """The key of `problems.model.places` that each column stands for, and the rounds."""
    model, variables, rows = file.name, file.variables, file.rows
    named = [table.require(one, "--round-column") for one in table.split_headings(round_column)] if round_column else []
    variable_of = names_by_heading(table.headings, variables)
    columns = {at: variable_of[heading] for at, heading in enumerate(table.headings) if heading in variable_of}
    columns = {at: name for at, name in columns.items() if at not in named}
    unplaced = [at for at, heading in enumerate(table.headings) if heading and at not in columns and at not in named]
    columns |= _other_keys(table, [at for at in unplaced if _may_hold_data(table, at)], file)
    others = [at for at, heading in enumerate(table.headings) if heading and at not in columns and at not in named]
    for at in others:
        heading = table.headings[at]
        if _may_hold_data(table, at):
            alike = difflib.get_close_matches(heading, [*variables, *rows], 3) or [*variables, *rows]
            raise InputError(
                f"{table.name}: the column {heading!r} is no variable or row of {model}, which has {listing(alike)}. "
                "Rename or remove it, or name it with --round-column if it is the round's id."
            )
    if not columns:
        raise InputError(
            f"{table.name}: no column is a variable or row of {model}, which has {listing(variables)}. Rename them."
        )
    if twice := [name for name, count in Counter(columns.values()).items() if count > 1]:
        raise InputError(f"{table.name}: two columns stand for {listing(twice)}. Remove one.")
    reader = AmountReader(table, decimal_mark(options.get("decimal")), signed=True)
    known = set(variables)
    nouns = [f"{'coefficient' if name in known else 'value'} of {name}" for name in columns.values()]
    cells = np.column_stack([reader.read(at, noun) for at, noun in zip(columns, nouns, strict=True)])
    reader.refuse_faults()
    names = list(columns.values())
    for row, column in np.argwhere(np.isnan(cells))[:1].tolist():
        raise table.error(row, f"the {nouns[column]} is missing. Write it, even if it is 0.")
    rounds = [dict(zip(names, row, strict=True)) for row in cells.tolist()]
    ids = [at for at in others if has_id_heading(table.headings[at])]
    return names, History(rounds, labels=_labels(table, named or ids, required=bool(named)))


def _may_hold_data(table: Table, at: int) -> bool:
    return not (has_id_heading(table.headings[at]) or table.headings[at] in table.index) and _holds_numbers(table, at)


def _other_keys(table: Table, columns: list[int], file: ModelFile) -> dict[int, str]:
    """For the columns that set something other than an objective coefficient. Pyomo writes the row r as c_u_r_."""
    if not columns:
        return {}
    by_short_name = {re.sub(r"^c_[elu]_(.+)_$", r"\1", row): row for row in file.rows}
    short, places = names_by_heading(table.headings, list(by_short_name)), Places(Written.of(file.stored))
    keys = {at: by_short_name[short[own]] if (own := table.headings[at]) in short else own for at in columns}
    try:
        return {at: key for at, key in keys.items() if places.find(key)}
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def names_by_heading(headings: Sequence[str], variables: Sequence[str]) -> dict[str, str]:
    """Writers spell x[1] as x(1), x_1 or x(1)#0, so a heading that is no name may still stand for one."""

    def loosely(name: str) -> str:
        return re.sub(r"[\W_]+", "_", name).strip("_").casefold()

    def by_spelling(spellings: list[str]) -> dict[str, str]:
        alike = Counter(spellings)
        return {spelling: name for spelling, name in zip(spellings, variables, strict=True) if alike[spelling] == 1}

    unnumbered = [loosely(re.sub(r"#[0-9]+$", "", name)) for name in variables]
    loose, exact = by_spelling(list(map(loosely, variables))) | by_spelling(unnumbered), set(variables)
    found = {heading: heading if heading in exact else loose.get(loosely(heading)) for heading in headings}
    return {heading: name for heading, name in found.items() if name}


def _holds_numbers(table: Table, at: int) -> bool:
    return any(map(is_number, table.columns[at].coded().texts))


def _labels(table: Table, columns: list[int], *, required: bool) -> list[str] | None:
    """Columns that only look like ids serve if they tell the rows apart."""
    if not columns or (not required and any(table.columns[at].empty().any() for at in columns)):
        return None
    ids = table.names(columns)
    if len(ids.texts) == len(table):
        return ids.each()
    if required:
        row = int(np.flatnonzero(ids.codes != np.arange(len(table)))[0])
        raise table.error(row, f"the round {ids.each()[row]!r} has a row already. Give each row an id of its own.")
    return None


def built_rounds(
    source: Any, example: Any, round_column: str | None, options: FileOptions, features: Features
) -> tuple[History[Any], list[Any]]:
    """JSON records are handed over as they are, and a table's rows as dicts. Each round's context comes second."""
    if not is_in_memory(source):
        source = each_source(source)
        if all(re.search(_JSON_ENDING, str(one)) for one in source):
            history = _record_rounds([load(one) for one in source], round_column, options)
            return history, features.in_records(str(source[0]), history.observations)
    like = example if isinstance(example, Mapping) else {}
    table = table_of(source, [*map(str, like), *features.names], round_column, options)
    reader = AmountReader(table, decimal_mark(options.get("decimal")), signed=True)
    columns = {name: _cells(table, at, reader, like.get(name)) for at, name in enumerate(table.headings) if name}
    if len(columns) < sum(map(bool, table.headings)):
        raise InputError(f"{table.name}: two columns have the same heading. Rename or remove one.")
    reader.refuse_faults()
    rounds = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    ids = [table.require(one, "--round-column") for one in table.split_headings(round_column)] if round_column else []
    ids = ids or [at for at in [table.find("round")] if at is not None]
    if (labels := _labels(table, ids, required=bool(round_column))) is None:
        _warn_of_overlap(table, rounds)
    return History(rounds, labels=labels), features.in_rows(table, options.get("decimal"))


def _warn_of_overlap(table: Table, rounds: list[Any]) -> None:
    """Between neighbours among the files of one log."""
    edges = np.searchsorted(table.origin_of, np.arange(len(table.origins) + 1)).tolist()
    for (first, middle), (_, last) in pairwise(pairwise(edges)):
        if shared := overlap(rounds[first:middle], rounds[middle:last]).places:
            return warn(
                f"{table.place(middle + min(shared))}: {table.origins[table.origin_of[first]].name} has this round "
                "too, and it counts twice. Remove one, or give the files to learn --state one at a time."
            )
    return None


def _cells(table: Table, at: int, reader: AmountReader, like: Any) -> list[Any]:
    """Numbers or text, as in the example, or else as the cells look. Whole numbers are ints, and an empty cell None."""
    column = table.columns[at]
    filled = column.where(~column.no_amount()).coded().texts
    is_text = isinstance(like, str) or (not isinstance(like, int | float) and not all(map(is_number, filled)))
    if is_text:
        return [text or None for text in table.coded([at]).each()]
    if isinstance(like, bool):
        return [bool(flag) for flag in table.flags(at)]
    numbers = reader.read(at, table.headings[at]).tolist()
    return [None if np.isnan(one) else int(one) if one.is_integer() else one for one in numbers]


def _record_rounds(contents: list[Any], round_column: str | None, options: FileOptions) -> History[Any]:
    rounds = [one for each in contents for one in records_in(each.name, decode(each, options.get("encoding")))]
    if not rounds:
        raise InputError(f"{contents[0].name}: there is no record. Give a file with at least one.")
    key = round_column or "round"
    ids = [str(one[key]) for one in rounds if isinstance(one, dict) and key in one]
    are_ids = len(set(ids)) == len(rounds)
    if round_column and not are_ids:
        raise InputError(f"{contents[0].name}: not every record has a {key!r} of its own. Name another --round-column.")
    return History(rounds, labels=ids if are_ids else None)
