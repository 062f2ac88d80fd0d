"""However a frame stores a column, it means the same, in memory and in the files written from it."""

import importlib.util
import io
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import gftpl_mip as g
from tests.conftest import needs
from tests.files.logs import RESERVES, each_reader_with

NAMES = ["a", "b", "a"]
needs_polars = needs(importlib.util.find_spec("polars"), "polars")


def dictionary(indices, values, index_type="int8", value_type=None):
    return pa.DictionaryArray.from_arrays(pa.array(indices, index_type), pa.array(values, value_type))


def saved_by(write):
    write(stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


@needs_polars
@each_reader_with("kind", ["Categorical", "Enum"])
def test_categories_of_polars(log, kind):
    import polars as pl

    stored = pl.Enum(["z", "b", "a"]) if kind == "Enum" else pl.Categorical
    frame = pl.DataFrame(log.frame().to_dict("list")).cast({log.headings[1]: stored})
    for source in frame, frame.lazy(), saved_by(frame.write_parquet), saved_by(frame.write_ipc):
        assert log.read(source) == log.rounds


@needs_polars
def test_objects_and_wide_integers_of_polars():
    import polars as pl

    frame = pl.DataFrame(RESERVES.frame().to_dict("list")).cast({"auction": pl.Int128})
    assert RESERVES.read(frame.with_columns(bidder=pl.Series(NAMES, dtype=pl.Object))) == RESERVES.rounds
    with pytest.raises(g.InputError, match="Int64 for Int128"):
        g.read_reserves(saved_by(frame.write_ipc))


ARRAYS = {
    "dictionary of views": dictionary([0, 1, 0], ["a", "b"], "uint64", pa.string_view()),
    "dictionary of bytes": dictionary([0, 1, 0], [b"a", b"b"], "uint8", pa.binary_view()),
    "dictionaries with nulls": pa.chunked_array([dictionary([0], ["a", None]), dictionary([1, 0], ["a", "b"])]),
    "dictionaries too large together": pa.chunked_array(
        [dictionary([0], [name, *(f"{at}-{other}" for other in range(100))]) for at, name in enumerate(NAMES)]
    ),
    "sliced runs": pc.run_end_encode(pa.array(["z", "a", *NAMES]))[2:],
    "lists of bytes": pa.array([[name.encode()] for name in NAMES]),
}


@pytest.mark.parametrize("kind", ARRAYS)
def test_names_in_arrow(kind):
    table = pa.table(RESERVES.frame()).set_column(1, "bidder", ARRAYS[kind])
    assert RESERVES.read(table) == RESERVES.rounds


def test_runs_of_narrow_floats_keep_their_decimals():
    bids = pc.run_end_encode(pa.array(RESERVES.frame()["bid"], pa.float32()))
    assert RESERVES.read(pa.table(RESERVES.frame()).set_column(2, "bid", bids)) == RESERVES.rounds


@pytest.mark.skipif(not hasattr(pa, "uuid"), reason="Arrow has the type from release 18 on")
def test_a_uuid_is_spelled_as_usual():
    table = pa.table({"auction": [1], "bidder": pa.array([UUID(int=1).bytes], pa.uuid()), "bid": [2]})
    assert RESERVES.read(table) == [{"00000000-0000-0000-0000-000000000001": 2}]


def test_odd_columns_of_pandas():
    frame = RESERVES.frame()
    assert (
        RESERVES.read(frame.assign(bidder=pd.Series([np.array(one) for one in NAMES], dtype=object))) == RESERVES.rounds
    )
    coded = frame.astype({"bidder": pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))})
    assert RESERVES.read(saved_by(coded.set_index("auction").to_parquet)) == RESERVES.rounds


def test_a_column_that_cannot_be_read_is_named():
    table = pa.table(RESERVES.frame()).append_column("when", pa.array([[2**62]] * 3, pa.list_(pa.timestamp("s"))))
    with pytest.raises(g.InputError, match="the column 'when' cannot be read"):
        g.read_reserves(table)
