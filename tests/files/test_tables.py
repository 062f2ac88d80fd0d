"""However a table was saved, it must be read alike or refused with the reason."""

import codecs
import gzip
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gftpl_mip as g
from gftpl_mip.files.cells.numbers import readings
from gftpl_mip.files.sources import source

CLEAN = "auction,bidder,bid\n1,Zoë,1234.5\n1,007,0.3\n2,7,20\n1,7,5\n"
ROUNDS = [{"Zoë": 1234.5, "7": 5, "007": 0.3}, {"7": 20}]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.DataFrame({"auction": [1, 1, 2, 1], "bidder": ["Zoë", "007", "7", "7"], "bid": [1234.5, 0.3, 20, 5]})

SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "old mac": CLEAN.replace("\n", "\r").strip().encode(),
    "decomposed": CLEAN.replace("ë", "e\u0308").encode(),
    "semicolons": SEMICOLONS.encode(),
    "declared": ("sep=;\n" + SEMICOLONS).encode(),
    "euros": SEMICOLONS.replace("1234,5", "1.234,50 €").replace(";20", ";EUR 20").encode(),
    "dollars": CLEAN.replace("1234.5", '"$1,234.50"').replace(",20", ",$20").encode(),
    "swiss": CLEAN.replace("1234.5", "CHF 1'234.50").replace(",20", ",20.-").encode(),
    "thin spaces": SEMICOLONS.replace("1234", "1\u202f234").encode(),
    "headings": CLEAN.replace("auction,bidder,bid", " Auction , BIDDER,Bid ($)").encode(),
    "spaced quotes": CLEAN.replace(",Zoë,", ', "Zoë" , ').encode(),
    "title": ("Bids, by auction\nexported today,,\n\n" + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n2", "\n\n,,\n   \n# a comment\n2").encode(),
    "trailing separators": CLEAN.replace("\n", ",\n").encode(),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
}


def rounds(source, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", g.GftplWarning)
        return list(g.read_reserves(source, **options)[1].observations)


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(form, write):
    assert rounds(write("log.csv", SAVED[form])) == ROUNDS


@pytest.mark.parametrize("text", [CLEAN, "Title\n\n" + SEMICOLONS, CLEAN.replace("Zoë", '"Zoë"')])
def test_a_large_file_reads_as_a_small_one(text):
    padded = text + "\n" + text[text.index("2" + text[-5]) :].splitlines(keepends=True)[0] * 40_000
    assert rounds(io.StringIO(padded)) == ROUNDS
    with pytest.raises(g.InputError, match=f"row {padded.count(chr(10)) + 1}: the bid 'x'"):
        rounds(io.StringIO(padded + text[-5].join("22x")))


def test_legacy_code_pages_are_never_silent(write):
    with pytest.warns(g.GftplWarning, match="--encoding"):
        assert list(g.read_reserves(write("a.csv", CLEAN.encode("cp1252")))[1].observations) == ROUNDS
    assert "Иван" in rounds(write("b.csv", CLEAN.replace("Zoë", "Иван").encode("cp1251")), encoding="cp1251")[0]


def test_frames_parquet_and_workbooks(tmp_path):
    FRAME.to_parquet(tmp_path / "log.parquet")
    book = openpyxl.Workbook()
    book.active.append(["Nothing here"])
    sheet = book.create_sheet("bids")
    for row in (["Bids"], [], list(FRAME), [1, "Zoë", 1234.5], [1, 7, 0.1 + 0.2], [2, 7, 20], [1, "7", "5"]):
        sheet.append(row)
    sheet["B5"].number_format = "000"
    book.save(tmp_path / "log.xlsx")
    for table in (FRAME, FRAME.astype({"bid": "float32"}), FRAME.set_index("auction"), *tmp_path.iterdir()):
        assert rounds(table) == ROUNDS


def test_wide_tables_and_arrays(write):
    wide = write("wide.csv", "auction,Zoë,007,7\n1,1234.5,0.3,5\n2,,NA,20\n")
    assert rounds(wide, wide=True) == ROUNDS
    with pytest.warns(g.GftplWarning, match="--wide"):
        assert list(g.read_reserves(wide)[1].observations) == ROUNDS
    assert rounds(np.array([[1.5, 2], [np.nan, 3]])) == [{"b1": 1.5, "b2": 2}, {"b2": 3}]
    assert list(g.read_pricing(write("p.csv", "buyer,a,b\nx,1,2\n"), wide=True)[1].observations) == [[{"a": 1, "b": 2}]]


def test_standard_input(gftpl, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert gftpl("solve reserves - --prices 20,1000 --json").json["value"] == 1020


@pytest.mark.parametrize(
    ("cell", "mark", "value"), [('"1,234"', ".", 1234), ('"1,234"', ",", 1.234), ("1.234", ",", 1234)]
)
def test_an_ambiguous_number_needs_the_option(cell, mark, value, write):
    path = write("log.csv", f"auction;bidder;bid\n1;a;7\n1;b;{cell}\n")
    with pytest.raises(g.InputError, match=r"row 3.*ambiguous.*--decimal"):
        rounds(path)
    assert rounds(path, decimal=mark)[0]["b"] == value


def test_three_decimals_in_a_comma_file_are_decimals(write):
    assert rounds(write("log.csv", "auction,bidder,bid\n1,a,1.234\n")) == [{"a": 1.234}]


@given(st.decimals(0, 10**9, places=2))
def test_grouped_numbers_read_back(amount):
    text = f"{amount:,}"
    assert (
        readings(f"${text}").point == readings(text.translate(str.maketrans(",.", ".,")) + " €").comma == float(amount)
    )


HEADER = "auction,bidder,bid\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("auction,bidder,amount\n1,2,3\n", "no column 'bid'.*--bid-column"),
        ("auction,state,amount\n1,2,3\n1,2,4\n", "no column 'bid'"),
        ("auction,bidder,bid,bid\n1,a,1,2\n", "two columns"),
        *((HEADER + f"1,a,1\n\n1,b,{cell}\n", "row 4: .*negative") for cell in ("-1", "(1)", "1-", "−1")),
        *(
            (HEADER + f"1,a,{cell}\n", "row 2: .*not a finite number")
            for cell in ("inf", "nan", "abc", "1_0", "5%", "1.2.3")
        ),
        (HEADER + "1,a,1e999\n", "row 2: .*too large"),
        (HEADER + "1,a,\n", "row 2: the bid is empty"),
        (HEADER + ",a,1\n", "row 2: 'auction' is empty"),
        (HEADER + "1,a,1,234\n", "row 2: 4 cells"),
        (HEADER + '1,a,1\n1,"b,2\n2,c,3\n', "row 3: a quotation mark"),
        (HEADER + '1,a,2.5\n1,b,"2,5"\n', "row 3: .*decimal mark"),
        (HEADER + "1,a,$2\n1,b,€3\n", "row 3: .*one currency"),
        (HEADER.encode() + "1,é,1\n".encode() + b"1,\xe9,2\n", "row 3: .*--encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"PK\x03\x04junk", "xlsx"),
        (b"PAR1junk", "Parquet"),
    ],
)
def test_bad_files_name_the_place_and_the_cause(content, words, write):
    with pytest.raises(g.InputError, match=f"log.csv.*{words}"):
        g.read_reserves(write("log.csv", content))


def test_a_row_of_totals_is_left_out_aloud(write):
    with pytest.warns(g.GftplWarning, match="row 6: left out"):
        assert list(g.read_reserves(write("log.csv", CLEAN + "Total,,1259.8\n"))[1].observations) == ROUNDS


def test_oversized_input_is_refused_before_it_is_unpacked(write, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    with pytest.raises(g.InputError, match="the limit is 1,100"):
        g.read_reserves(write("log.csv.gz", gzip.compress((HEADER + "1,a,1\n" * 5000).encode())))
    with pytest.raises(g.InputError, match="the limit is 100,000"):
        g.price_grid(10**12, 1)
