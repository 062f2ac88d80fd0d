"""Small files that stand for huge tables get an answer or a refusal before the memory is taken."""

import io
import json

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import gftpl_mip as g
from gftpl_mip.files.cells import allowance
from gftpl_mip.files.cells.arrow_arrays import unpacked_bytes
from gftpl_mip.files.formats import published, workbook
from gftpl_mip.files.formats.feather_sizes import batch_sizes
from gftpl_mip.files.formats.records import records_in
from tests.files.logs import RESERVES, as_workbook

COUNT, NOTE = 3000, "x" * 1000
CODED = pa.DictionaryArray.from_arrays(np.zeros(COUNT, np.int32), [NOTE])
HEADER = "auction,bidder,bid\n"


@pytest.fixture
def low_limits(monkeypatch):
    for name, limit in (
        ("BYTES", 10**6),
        ("CELLS", 50_000),
        ("HEADINGS", 500),
        ("SLOW_ROWS", 5000),
        ("SLOW_CELLS", 20_000),
    ):
        monkeypatch.setattr(allowance, f"MAX_{name}", limit)
    monkeypatch.setattr(workbook, "MAX_XML_ELEMENTS", 1000)


def with_note(note):
    return pa.table({"auction": np.arange(COUNT), "bid": np.ones(COUNT), "note": note})


def saved(write, table, **options):
    write(table, stream := io.BytesIO(), **options)
    return io.BytesIO(stream.getvalue())


def parquet(table, **options):
    return saved(pyarrow.parquet.write_table, table, store_schema=False, **options)


def feather(table):
    return saved(pyarrow.feather.write_feather, table, compression="zstd")


def as_json(document):
    return io.StringIO(json.dumps(document))


def sheet(cells):
    book = openpyxl.Workbook()
    for row in HEADER.strip().split(","), [1, "ann", 3]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    return saved(type(book).save, book)


TOO_LARGE = {
    "dictionary": lambda: with_note(CODED),
    "categorical": lambda: with_note(CODED).to_pandas(),
    "runs": lambda: with_note(pa.RunEndEncodedArray.from_arrays([COUNT], [NOTE])),
    "Parquet dictionary": lambda: parquet(with_note(CODED)),
    "Parquet lists": lambda: parquet(with_note(pa.ListArray.from_arrays(np.arange(COUNT + 1), CODED))),
    "Parquet prefixes": lambda: parquet(
        with_note([NOTE] * COUNT), use_dictionary=False, column_encoding={"note": "DELTA_BYTE_ARRAY"}
    ),
    "Parquet nulls": lambda: parquet(pa.table({str(at): pa.nulls(COUNT) for at in range(20)})),
    "Feather dictionary": lambda: feather(with_note(CODED)),
    "Feather compressed": lambda: feather(with_note([NOTE] * COUNT)),
    "several frames": lambda: [with_note(CODED)[:400]] * 3,
    "sparse columns": lambda: as_json({f"b{at}": {f"a{at}": 1} for at in range(200)}),
    "sparse records": lambda: as_json([{f"b{at}": 1} for at in range(200)]),
    "many outer keys": lambda: as_json({**dict.fromkeys(map(str, range(200)), 1), "bids": [{"bid": 1}] * 200}),
    "a long outer text": lambda: as_json({"note": NOTE, "bids": [{"bid": 1}] * COUNT}),
    "a long outer key": lambda: as_json({"bid": 1, NOTE: dict.fromkeys(map(str, range(COUNT)), 1)}),
    "a long outer list": lambda: as_json({"note": [1] * 1000, "bids": [{"bid": 1}] * COUNT}),
    "empty records": lambda: as_json([{}] * 6000),
    "long columns": lambda: as_json({"auction": [1] * 30_000}),
    "short rows": lambda: io.StringIO(HEADER.replace("\n", ",note" * 100 + "\n") + "1,a,1\n" * 300),
    "irregular rows": lambda: io.StringIO(HEADER + "1\n" * 6000),
    "aligned cells": lambda: io.StringIO("auction  bidder  bid\n" + "1  a  1\n" * 400 + "1  " * 60_000),
    "many headings": lambda: io.StringIO("a," * 600 + "\n1\n"),
    "a long id in a wide table": lambda: io.StringIO(
        f"auction,{','.join(f'b{at}' for at in range(300))}\n{NOTE * 5}{',1' * 300}\n"
    ),
    "far cells": lambda: sheet({"XFD3": 1, "XFD4": 1}),
    "many cells": lambda: as_workbook(RESERVES.frame([[1, "a", 1]] * 200)),
}


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")
@pytest.mark.parametrize("kind", TOO_LARGE)
def test_the_size_once_unpacked_is_what_counts(kind, low_limits):
    with pytest.raises(g.InputError, match="the limit is"):
        g.read_reserves(TOO_LARGE[kind]())


def test_sizes_are_found_without_unpacking():
    texts = pa.array(["abc", None, "de"], pa.string_view())
    assert unpacked_bytes(pa.DictionaryArray.from_arrays(pa.array([2, 0, None, 1, 0]), texts)[1:]) == 6
    assert unpacked_bytes(pa.RunEndEncodedArray.from_arrays([4, 5, 9], texts)[2:7]) == 2 * 3 + 2 * 2
    overlapping = pa.ListViewArray.from_arrays([0, 0, 2], [3, 1, 1], texts)
    assert unpacked_bytes(overlapping) == 5 * 100 + 5 + 3 + 2
    assert list(batch_sizes(feather(pa.table({"bid": np.zeros(COUNT)})).read())) == [(COUNT, 8 * COUNT)]


def test_a_far_cell_is_read_like_a_near_one():
    history, said = RESERVES.heard(sheet({"XFD100000": "x"}))
    assert list(history.observations) == [{"ann": 3}] and "row 100000" in said


def test_a_published_instance_has_a_limit(write, monkeypatch):
    monkeypatch.setattr(published, "_MOST_LINES", 5)
    path = write("objects.txt", "6 5\n" + "3 2\n" * 6)
    with pytest.raises(g.InputError, match="limit for a published instance"):
        g.read_allocation(path, format="pisinger")
    with pytest.raises(g.InputError, match="no headings"):
        g.read_allocation(path)


@pytest.mark.parametrize(
    ("action", "words"),
    [('{"a":' * 600 + "1" + "}" * 600, "at most 100 levels"), ('{"ann":' + "9" * 5000 + "}", "finite number")],
    ids=["deep", "long"],
)
def test_an_outsize_action_is_refused(action, words, gftpl, write):
    write("bids.csv", HEADER + "1,ann,3\n")
    write("action.json", action)
    gftpl("evaluate reserves bids.csv --action action.json").refused("action.json", words)


def test_a_round_of_a_model_may_not_nest_without_end():
    with pytest.raises(g.InputError, match="nests too deeply"):
        records_in("days.json", '{"a":' * 600 + "1" + "}" * 600)


def test_outsize_cells():
    assert RESERVES.read(io.StringIO(f"{HEADER}1,{'9' * 5000},2\n1,8,1\n")) == [{"9" * 5000: 2, "8": 1}]
    with pytest.raises(g.InputError, match="not a finite number"):
        g.read_reserves(io.StringIO(f"{HEADER}1,a,-{' ' * 50_000}x\n"))
