"""Frames as their owners have them: indexed, pivoted, lazy, and with columns of any type."""

import importlib.util
import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gftpl_mip as g
from tests.conftest import needs
from tests.files.logs import PRICING, RESERVES, ROWS, every_reader, every_wide_reader

LONG = pd.DataFrame(ROWS, columns=["lot", "who", "amount"]).assign(seconds=[30, 40, 50], region=["n", "s", "n"])
PIVOT = LONG.pivot(index="lot", columns="who", values="amount")
TWO_LEVELS = LONG.pivot(index="lot", columns="who", values=["amount"])
PIVOTS = {
    "lot": PIVOT,
    "respondent": PIVOT.rename_axis(index="respondent", columns=None),
    "any name": PIVOT.rename_axis(index="Versteigerung"),
    "named as the amounts": PIVOT.rename_axis(index="value"),
    "two levels": TWO_LEVELS,
    "two levels, reset": TWO_LEVELS.reset_index(),
    "names under regions": LONG.pivot(index="lot", columns=["region", "who"], values="amount"),
}


@every_wide_reader
@pytest.mark.parametrize("form", PIVOTS)
def test_an_index_labels_rows_and_holds_no_amounts(log, form):
    for source in (PIVOTS[form], pa.table(PIVOTS[form]), io.BytesIO(PIVOTS[form].to_parquet())):
        history, said = log.heard(source, wide=True)
        assert list(history.observations) == log.rounds
        assert history.labels == (None if PIVOTS[form].index.name == log.headings[2] else ["1", "2"])
    history, said = log.heard(PIVOTS[form])
    assert list(history.observations) == log.rounds and "each of 'a', 'b' is read as one" in said


@every_wide_reader
def test_a_pivot_of_two_levels_saved_as_text_or_a_workbook(log, tmp_path):
    TWO_LEVELS.to_csv(tmp_path / "log.csv")
    TWO_LEVELS.to_excel(tmp_path / "log.xlsx")
    assert log.read(tmp_path / "log.csv") == log.read(tmp_path / "log.xlsx") == log.rounds


@every_wide_reader
def test_a_pivot_with_the_names_in_its_index(log):
    assert log.read(PIVOT.rename_axis(columns=log.headings[1]).T) == log.rounds


@every_wide_reader
def test_a_pivot_saved_with_an_unnamed_index(log):
    plain = PIVOT.rename_axis(index=None)
    for text in (plain.to_csv(), plain.to_json(), plain.to_json(orient="index")):
        assert log.read(io.StringIO(text), wide=True) == log.rounds


def test_a_pivot_of_several_measures_needs_to_know_which():
    both = LONG.pivot(index="lot", columns="who", values=["amount", "seconds"])
    assert RESERVES.read(both, bid_column="amount") == RESERVES.rounds
    assert RESERVES.read(both.rename(columns={"amount": "bid"})) == RESERVES.rounds
    with pytest.raises(g.InputError, match="blocks 'amount', 'seconds'"):
        RESERVES.read(both)


def test_a_pivots_margins_are_no_bidder_and_no_auction():
    assert RESERVES.read(LONG.pivot_table("amount", "lot", "who", margins=True, aggfunc="sum")) == RESERVES.rounds


def test_an_index_of_two_levels_gives_ids_of_two_parts():
    history, _ = PRICING.heard(PIVOT.assign(wave=7).set_index("wave", append=True))
    assert (list(history.observations), history.labels) == (PRICING.rounds, ["1/7", "2/7"])


def test_a_long_frame_with_other_headings_is_not_taken_for_a_wide_one():
    for frame in (LONG[["lot", "amount", "seconds"]], LONG.set_index("lot")[["amount", "seconds"]]):
        with pytest.raises(g.InputError, match="no column 'auction'"):
            RESERVES.read(frame)


@every_wide_reader
@pytest.mark.parametrize("heading", ["lot", "respondent", "ID", "ResponseId", "sale_id", "Unnamed: 0"])
def test_a_column_headed_as_an_id_is_left_out_aloud(log, heading):
    history, said = log.heard(io.StringIO(PIVOT.rename_axis(heading).to_csv()), wide=True)
    assert list(history.observations) == log.rounds
    assert f"{heading!r} looks like an id, and is left out" in said and "each of 'a', 'b' is read" in said


@pytest.mark.parametrize("ids", [(1, 2, 3), (7041, 5512, 9023)])
def test_a_column_that_only_looks_like_an_id_is_taken_aloud(ids):
    text = "sale,a,David\n" + "".join(f"{one},2,3\n" for one in ids)
    history, said = RESERVES.heard(io.StringIO(text), wide=True)
    assert history.observations[0] == {"sale": ids[0], "a": 2, "David": 3}
    assert ": 'sale' looks like an id, but is read" in said


@every_reader
def test_odd_columns_and_labels(log):
    frame, amount = log.frame(), log.headings[2]
    unused = frame.assign(
        sparse=pd.arrays.SparseArray([0, 1, 0]),
        wave=[1j, 2, 3],
        month=pd.period_range("2020-01", periods=3, freq="M"),
        band=pd.cut([1, 2, 3], 2),
        blob=[b"\xff", {"a": 1}, None],
        huge=[10**40, 1, 2],
        nested=[[1], [], [2, 3]],
    )
    assert log.read(unused) == log.rounds
    for kind in ("category", "Float64", "float32", "double[pyarrow]", pd.SparseDtype(float), object):
        assert log.read(frame.astype({amount: kind}), decimal=",") == log.rounds
    assert log.read(frame.assign(**{amount: [Decimal(str(row[2])) for row in ROWS]}), decimal=",") == log.rounds
    by_position = {f"{heading}_column": at for at, heading in enumerate(frame)}
    assert log.read(frame.set_axis(range(frame.shape[1]), axis=1), **by_position) == log.rounds
    assert log.read(frame.to_dict("records")) == log.read(frame.to_dict("list")) == log.rounds
    assert log.read(frame.to_records(index=False)) == log.rounds


def test_integer_labels_name_bidders_groups_and_features():
    assert RESERVES.read(pd.DataFrame([[1.5, 2.5]])) == [{"0": 1.5, "1": 2.5}]
    frame = pd.DataFrame([["x", 1, 5, 1]])
    options = {"group_column": 0, "auction_column": 1, "bid_column": 2, "features": [3]}
    assert RESERVES.read(frame, **options) == [[{"3": 1}, {"x": 5}]]


def test_long_ids_are_spelled_alike_as_floats_and_as_integers():
    frames = [RESERVES.frame([[at, bidder, 1]]) for at, bidder in enumerate((12345678901, 12345678901.0))]
    assert RESERVES.read(frames) == [{"12345678901": 1}] * 2


@every_reader
def test_a_series(log):
    frame = log.frame()
    series = frame.set_index([one for one in frame if one != log.headings[2]])[log.headings[2]]
    assert log.read(series) == log.rounds
    with pytest.raises(g.InputError, match="column"):
        log.read(pd.Series([1.0, 2.0]))


def test_an_unnamed_series_and_a_summary_hold_the_amounts():
    grouped = RESERVES.frame().groupby(["auction", "bidder"])
    assert RESERVES.read(grouped.bid.max().rename(None)) == RESERVES.rounds
    assert RESERVES.read(grouped.agg({"bid": ["max"]})) == RESERVES.rounds


@needs(importlib.util.find_spec("polars"), "polars")
@every_reader
def test_polars(log):
    import polars as pl

    frame = pl.DataFrame(log.frame().to_dict("list"))
    wide_ids = frame.with_columns(pl.col(log.headings[0]).cast(pl.Int128), pl.col(log.headings[1]).cast(pl.Categorical))
    assert log.read(frame) == log.read(frame.lazy()) == log.read(wide_ids) == log.read(wide_ids.lazy()) == log.rounds
    with pytest.raises(g.InputError, match="LazyFrame cannot be computed"):
        log.read(frame.lazy().select("absent"))
    with pytest.raises(g.InputError, match="column"):
        log.read(frame[log.headings[2]])


@needs(importlib.util.find_spec("dask"), "dask")
@every_reader
def test_dask(log):
    import dask.dataframe as dd

    assert log.read(dd.from_pandas(log.frame().set_index(log.headings[0]), npartitions=2)) == log.rounds


@pytest.mark.parametrize(
    "source",
    [
        5,
        None,
        b"bytes",
        [],
        {},
        [[1, 2]],
        np.zeros(3),
        np.zeros((0, 2)),
        np.zeros((2, 0)),
        pd.DataFrame(),
        pd.Index([1]),
    ],
    ids=repr,
)
def test_whatever_else_is_an_input_error(source):
    with pytest.raises(g.InputError):
        g.read_reserves(source)


def test_chunks_of_a_csv_are_an_input_error():
    with pytest.raises(g.InputError, match="Cannot read a TextFileReader"):
        g.read_reserves(pd.read_csv(io.StringIO(RESERVES.csv()), chunksize=1))


def test_a_row_of_an_array_without_bids_is_a_round():
    assert RESERVES.read(np.array([[np.nan, np.nan], [1, 2]])) == [{}, {"b1": 1, "b2": 2}]
    assert RESERVES.read(np.ma.masked_equal([[1, 0]], 0)) == [{"b1": 1}]
