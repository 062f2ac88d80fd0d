"""Each format is read alike by every reader, or is named in the error."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pytest

import gftpl_mip as g
from gftpl_mip.files.sources import source
from tests.files.logs import PRICING, RESERVES, as_workbook, each_reader_with


def zipped(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def saved_by(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("log.csv"))


PACKINGS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "Zstandard": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped({"logs/bids.csv": data, "__MACOSX/logs/._bids.csv": b"\0", "README.txt": "Bids"}),
}
WRITERS = {
    **{
        f"json {orient}": lambda frame, orient=orient: frame.to_json(orient=orient, indent=1)
        for orient in ("records", "columns", "index", "split", "table")
    },
    "json lines": lambda frame: frame.to_json(orient="records", lines=True),
    "json of lists": lambda frame: json.dumps(frame.to_dict("list")),
    "json in an envelope": lambda frame: json.dumps({"page": 1, "results": frame.to_dict("records")}),
    "json in utf-16": lambda frame: frame.to_json(orient="records").encode("utf-16"),
    "spaces": lambda frame: frame.to_csv(sep=" ", index=False),
    "spaces and tabs": lambda frame: frame.to_csv(sep=" ", index=False).replace(" ", "\t", 1),
    "as numpy writes it": lambda frame: "# " + frame.to_csv(sep=" ", index=False),
    "as numpy writes commas": lambda frame: "# " + frame.to_csv(index=False),
    "its header in a comment too": lambda frame: f"# {','.join(frame)}\n" + frame.to_csv(index=False),
    "aligned": lambda frame: frame.to_string(index=False),
    "aligned with labels": lambda frame: frame.to_string(),
    "as R writes it": lambda frame: frame.to_csv(sep=" ", index_label=False, quoting=2),
    "stata 114": lambda frame: saved_by(frame.to_stata),
    "stata 118": lambda frame: saved_by(lambda stream: frame.to_stata(stream, version=118)),
    "feather": lambda frame: saved_by(frame.to_feather),
    "zipped workbook": lambda frame: zipped({"log.xlsx": as_workbook(frame).read()}),
    **{name: lambda frame, pack=pack: pack(frame.to_csv(index=False).encode()) for name, pack in PACKINGS.items()},
}


@each_reader_with("form", WRITERS)
def test_formats(log, form, write):
    assert log.read(write("log", WRITERS[form](log.frame()))) == log.rounds


def test_nested_json():
    auctions = [{"auction": 1, "bids": [{"bidder": {"id": "a"}, "bid": 2}]}, {"auction": 2, "bids": []}]
    assert RESERVES.read(io.StringIO(json.dumps(auctions)), bidder_column="bidder.id") == [{"a": 2}, {}]
    assert PRICING.read(io.StringIO('{"buyer": 1, "items": ["b", "a"], "value": 3}')) == [[{"a+b": 3}]]


def test_spaces_in_a_title_or_a_cell_are_no_separator():
    text = "auction bidder bid\nauction,bidder,bid\n1,Ann Lee,2\n"
    assert RESERVES.read(io.StringIO(text)) == [{"Ann Lee": 2}]
    assert RESERVES.read(io.StringIO('auction bidder bid\n1 "Ann Lee" 2,5\n')) == [{"Ann Lee": 2.5}]


@pytest.mark.parametrize(
    ("words", "content"),
    [
        ("line 2: not valid JSON", '{"auction": 1, "bid": 1}\n{"auction": 1, "bid": }'),
        ("row 3: the bid 'x'", '{"auction": 1, "bid": 1}\n\n{"auction": 1, "bid": "x"}'),
        ("row 1: the bid 'True'", '[{"auction": 1, "bid": true}]'),
        ("no JSON record", "[1, 2]"),
        ("JSON holds no table", "[" * 100_000),
        ("row 3: 2 cells under 3 headings", "auction  bidder  bid\n1  a  2\n1     3\n"),
        ("row 2: 4 cells under 3 headings", "auction bidder bid\n1 Ann Lee 2\n"),
        ("Stata file is damaged", b"<stata_dta><header>"),
        ("Feather file is damaged", b"ARROW1\0\0"),
        ("PDF", b"%PDF-1.7\n"),
        ("SQLite", b"SQLite format 3\0"),
        ("SPSS", b"$FL2@(#) SPSS"),
        ("R data", gzip.compress(b"X\n\0\0\0\3", mtime=0)),
        ("old .xls.", b"\xd0\xcf\x11\xe0"),
        ("OpenDocument", zipped({"mimetype": "", "content.xml": ""})),
        ("Word", zipped({"[Content_Types].xml": "", "word/document.xml": ""})),
        ("NumPy", saved_by(lambda stream: np.save(stream, np.ones(2)))),
        ("pickle", pickle.dumps([1])),
        ("tar archive", saved_by(tarred)),
        ("HTML", "<!DOCTYPE html><table>"),
        ("XML", '<?xml version="1.0"?><bids/>'),
    ],
    ids=lambda one: one if isinstance(one, str) and len(one) < 40 else "",
)
def test_the_error_names_the_format_or_the_place(words, content, write):
    with pytest.raises(g.InputError, match=f"log.*{words}"):
        g.read_reserves(write("log", content))


@pytest.mark.parametrize("packing", PACKINGS)
def test_every_packing_has_the_same_limits(packing, write, monkeypatch):
    packed = PACKINGS[packing](b"auction,bidder,bid\n" + b"1,a,1\n" * 5000)
    with pytest.raises(g.InputError, match=f"{packing}.* damaged or cut short"):
        g.read_reserves(write("log", packed[:-20]))
    monkeypatch.setattr(source, "MAX_ROWS", 1000)
    with pytest.raises(g.InputError, match="the limit is 1,100"):
        g.read_reserves(write("log", packed))


PUBLISHED = {
    "fernandes": ("pricing", "2 2 3\n0 0 4.5\n0 1 3\n1 1 2\n", "", 5.5),
    "bucarey": ("pricing", "2 3\n10 0 1\n4 0\n7 1\n", "--continuous", 20),
    "pisinger": ("allocation", "3 5\r\n6 3\r\n5 4\r\n4 2\r\n1 0 1 \r\n", "", 10),
    "jooken": ("allocation", "3\n0 6 3\n1 5 4\n2 4 2\n5\n", "", 10),
}


@pytest.mark.parametrize("form", PUBLISHED)
def test_published_instances(form, gftpl, write):
    problem, content, options, value = PUBLISHED[form]
    write("instance.txt", content)
    solved = gftpl(f"solve {problem} instance.txt --format {form} {options} --json")
    assert (solved.json["value"], solved.json["status"]) == (pytest.approx(value), "optimal")
    write("best.json", solved.out)
    scored = gftpl(f"evaluate {problem} instance.txt --format {form} --action best.json --json")
    assert scored.json["value"] == pytest.approx(value)
    assert gftpl(f"learn {problem} instance.txt --format {form}").status == 0
    assert gftpl(f"export {problem} instance.txt --format {form} -o model.lp").status == 0
    gftpl(f"solve {problem} instance.txt").refused(f"{problem} with --format {form}")
    gftpl(f"solve reserves instance.txt --format {form}").refused(f"instance of {problem}")
    write("short.txt", "".join(content.splitlines(keepends=True)[:2]))
    gftpl(f"solve {problem} short.txt --format {form}").refused("row 1", "but holds 1")


def test_published_instances_in_python(write):
    knapsack = write("knapsack.txt", PUBLISHED["jooken"][1])
    assert [g.read_allocation(knapsack, format="jooken", units=units)[0].units for units in (None, 9)] == [5, 9]
    with pytest.raises(g.InputError, match=r"expected count, capacity.*--format jooken"):
        g.read_allocation(knapsack, format="pisinger")
    with pytest.raises(g.InputError, match="bucarey, fernandes, jooken, pisinger"):
        g.read_allocation(knapsack, format="other")
    history, said = PRICING.heard(write("more.txt", PUBLISHED["fernandes"][1] + "1 0 9\n"), format="fernandes")
    assert list(history.observations) == [[{"0": 4.5, "1": 3}], [{"1": 2}]] and "row 5: 1 line(s) past" in said


def test_published_prices_are_continuous_unless_something_needs_a_list(gftpl, write):
    write("instance.txt", PUBLISHED["fernandes"][1])
    command = "solve pricing instance.txt --format fernandes --json"
    assert gftpl(command).json["prices"] is None
    for option in "--grid 4", "--prices 2,3", "--oracle table", "--holdout 0.5":
        assert gftpl(command, option).json["prices"]
