"""Tables in JSON: a list of records, one record a line, or any of the shapes that pandas writes."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.errors import InputError
from gftpl_mip.files.cells.allowance import (
    Allowance,
    require_json_size,
    require_shallow,
    require_shape,
    require_slow_shape,
)
from gftpl_mip.files.cells.column import Column, cell_text
from gftpl_mip.files.cells.table import Table, heading_key
from gftpl_mip.files.formats.frames import numbered
from gftpl_mip.files.sources.source import TOO_MUCH

_SPACE = re.compile(r"\s*")
_ONE_FOR_EACH_AMOUNT = "Write a record for each amount, all with the same few keys, or save it as Parquet or CSV."
_SHAPE = 'Write a list of records, such as [{"auction": 1, "bidder": "ann", "bid": 5}], or one record a line.'


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(?://.*\s*)?(\[\s*([\[{\]]|[0-9.]+\s*,)|\{\s*["\'}])', text))


def from_json(name: str, text: str, keys: set[str]) -> Table:
    require_json_size(name, text)
    try:
        lines, documents = zip(*_up_to_a_scalar(_documents(text)), strict=True)
        if len(documents) == 1:
            return from_objects(name, documents[0], keys)
        return _from_records(name, documents, lines)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg}). Mend it there.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name}: a number in it has thousands of digits. Mend it, or put it in quotes.") from None
    except RecursionError:
        raise InputError(f"{name}: this JSON holds no table, or nests it too deeply. {_SHAPE}") from None


def records_in(name: str, text: str) -> list[Any]:
    """The entries of a JSON list, or the values that follow one another in the text, each as it is written."""
    require_json_size(name, text, TOO_MUCH)
    try:
        documents = [document for _, document in _documents(text)]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg}). Mend it there.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: this JSON cannot be read. Write a list of records, or one record a line.") from None
    require_shallow(name, documents)
    is_one_list = (
        len(documents) == 1 and isinstance(documents[0], list) and not re.search(r"(?i)\.(jsonl|ndjson)", name)
    )
    return list(documents[0]) if is_one_list else documents


def _documents(text: str) -> Iterator[tuple[int, Any]]:
    """Each JSON value in the text, and the line that it starts on."""
    decoder, line, start, end = json.JSONDecoder(), 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        document, end = decoder.raw_decode(text, start)
        yield line, document


def _up_to_a_scalar(documents: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """It will be refused, so the rest need not be parsed."""
    for line, document in documents:
        yield line, document
        if not isinstance(document, dict | list):
            return


def from_objects(name: str, document: Any, keys: set[str]) -> Table:
    """From a list of records, or from a mapping of columns, of records, or of one list of records."""
    if not isinstance(document, Mapping):
        return _from_records(name, document)
    if document.get("format") == "gftpl-state":
        raise InputError(f"{name} is a saved state, not a log. Keep it outside the folder of logs.")
    values = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _from_records(name, [document["columns"], *document["data"]])
    if isinstance(schema := document.get("schema"), Mapping) and _is_records(document.get("data")):
        return replace(_from_records(name, document["data"]), index=tuple(schema.get("primaryKey", ())))
    if values and all(isinstance(one, Mapping) for one in values):
        if _look_like_headings(values[0], keys) > _look_like_headings(document, keys):
            return _from_records(name, values)
        rows = dict.fromkeys(row for column in values for row in column)
        require_slow_shape(name, len(rows), len(values), _ONE_FOR_EACH_AMOUNT)
        values = [[column.get(row) for row in rows] for column in values]
    if all(map(_is_list, values)) and len(set(map(len, values))) == 1 and not any(map(_is_records, values)):
        require_shape(name, len(values[0]), len(values))
        allowance = Allowance(name)
        return numbered(name, list(map(cell_text, document)), [Column.of_cells(list(one), allowance) for one in values])
    return _from_records(name, [document])


def _look_like_headings(mapping: Mapping[Any, Any], keys: set[str]) -> tuple[bool, bool]:
    """The keys do if one is an expected heading, and less surely if they are not all numbers."""
    texts = list(map(cell_text, mapping))
    return any(heading_key(text) in keys for text in texts), not all(text.isdecimal() for text in texts)


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes | Mapping)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, Mapping) for one in value)


def _from_records(name: str, records: Sequence[Any], numbers: Sequence[int] | None = None) -> Table:
    """The records may also be lists of cells, under a first list of headings."""
    are_lists = records and all(isinstance(one, list) and len(one) == len(records[0]) for one in records)
    if are_lists and all(isinstance(heading, str) for heading in records[0]):
        records, numbers = [dict(zip(records[0], one, strict=True)) for one in records[1:]], numbers and numbers[1:]
    rows, flat, allowance = [], [], Allowance(name)
    for number, record in zip(numbers or range(1, len(records) + 1), records, strict=True):
        if not isinstance(record, Mapping):
            raise InputError(f"{name}, row {number}: {record!r:.40} is no JSON record. {_SHAPE}")
        for one in _flattened(f"{name}, row {number}", record, allowance) if record else [record]:
            rows.append(number)
            flat.append(one)
    headings = list(dict.fromkeys(key for record in flat for key in record))
    require_slow_shape(name, len(flat), len(headings), _ONE_FOR_EACH_AMOUNT)
    columns = [Column.of_cells([record.get(key) for record in flat], allowance) for key in headings]
    return Table.of(name, list(map(cell_text, headings)), columns, np.array(rows, dtype=np.int64))


def _flattened(place: str, record: Mapping[Any, Any], allowance: Allowance) -> list[Mapping[Any, Any]]:
    """A record that holds a list of records gives a row for each. Inner keys are joined by dots.

    >>> _flattened("", {"lot": {"id": 1}, "bids": [{"bid": 2}, {"bid": 3}]}, Allowance(""))
    [{'lot.id': 1, 'bid': 2}, {'lot.id': 1, 'bid': 3}]
    """
    if not any(isinstance(value, dict | list) for value in record.values()):
        return [record]
    own: dict[Any, Any] = {}
    lists = []
    for key, value in record.items():
        if isinstance(value, dict):
            inner = _flattened(place, value, allowance)
            if len(inner) == 1:
                allowance.spend_bytes(sum(len(str(key)) + len(str(inner_key)) for inner_key in inner[0]))
                own |= {f"{key}.{inner_key}": cell for inner_key, cell in inner[0].items()}
            else:
                lists.append((key, inner))
        elif _is_records(value):
            lists.append((key, [row for one in value for row in _flattened(place, one, allowance)]))
        elif not isinstance(value, list) or value:
            own[key] = value
    if len(lists) > 1:
        raise InputError(
            f"{place}: the JSON has lists of records in both {lists[0][0]!r} and {lists[1][0]!r}. Keep one."
        )
    if not lists:
        return [own]
    ((key, rows),) = lists
    allowance.spend_slow_cells(len(rows) * (len(own) or 1))
    clashing = {inner for row in rows for inner in row if inner in own}
    allowance.spend_bytes(len(clashing) * len(str(key)))
    renamed = {inner: f"{key}.{inner}" for inner in clashing}
    return [
        own | ({renamed.get(inner, inner): cell for inner, cell in row.items()} if renamed else {**row}) for row in rows
    ]
