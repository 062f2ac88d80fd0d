"""What a cell holds: a stored number, a formula, a stray quote, or nothing."""

import io
import re
import zipfile

import pytest

import gftpl_mip as g
from tests.files.logs import (
    ALLOCATION,
    BIDDING,
    LEVELS,
    PRICING,
    RESERVES,
    ROWS,
    as_workbook,
    each_of,
    each_reader_with,
    every_reader,
    every_wide_reader,
    workbook,
)

MIXED = [[1, "a", 1.234], [1, "b", "2,5"], [2, "a", 2.125]]


@every_reader
@pytest.mark.parametrize("decimal", [None, ","])
def test_a_stored_number_is_a_number_whatever_the_text_beside_it(log, decimal):
    mixed, stored = log.frame(MIXED), log.frame()
    as_json = io.StringIO(mixed.to_json(orient="records"))
    for source in (mixed, as_workbook(mixed), as_json, stored, as_workbook(stored), io.BytesIO(stored.to_parquet())):
        assert log.read(source, decimal=decimal) == log.rounds


@every_wide_reader
def test_stored_numbers_in_a_wide_workbook(log):
    assert log.read(workbook([[log.headings[0], "a", "b"], [1, 1.234, "2,5"], [2, 2.125]])) == log.rounds


def test_the_revenue_of_a_mixed_workbook():
    problem, history = g.read_reserves(as_workbook(RESERVES.frame(MIXED)), prices=[1, 2.12, 2.5])
    assert g.make_oracle().solve(problem, history).value == pytest.approx(4.62)


def test_a_stored_number_does_not_settle_what_text_means():
    with pytest.raises(g.InputError, match=r"row 3: the bid '1,234' is ambiguous"):
        RESERVES.read(as_workbook(RESERVES.frame([[1, "a", 2.5], [1, "b", "1,234"]])))


def with_results(book, cell):
    """The workbook with each formula's cell written anew."""
    source, saved = zipfile.ZipFile(book), io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for member in source.namelist():
            archive.writestr(member, re.sub(rb"><f>[^<]*</f><v ?(/>|></v>)", cell, source.read(member)))
    return io.BytesIO(saved.getvalue())


@every_wide_reader
def test_a_formula_needs_its_result(log):
    rows = [[log.headings[0], "a", "b"], [1, 1.234, "=5/2"], [2, 2.125]]
    for book in (workbook(rows), with_results(workbook(rows), b"><f>5/2</f><v>0</v>")):
        with pytest.raises(g.InputError, match=r"row 2: .* under 'b' is a formula that was never calculated"):
            log.read(book)
    assert log.read(with_results(workbook(rows), b"><f>5/2</f><v>2.5</v>")) == log.rounds
    rows[1][2], rows[2] = 2.5, [2, 2.125, '=""']
    assert log.read(with_results(workbook(rows), b' t="str"><f>""</f><v></v>')) == log.rounds


@each_reader_with("at", range(3))
def test_no_column_may_hold_a_formula_without_its_result(log, at):
    row = ["=1+1" if column == at else cell for column, cell in enumerate([3, "a", 1])]
    with pytest.raises(g.InputError, match=r"row 5: .*never calculated"):
        log.read(as_workbook(log.frame([*ROWS, row])))
    assert log.read(as_workbook(log.frame().assign(unused="=1+1"))) == log.rounds


def noted(log, notes, padding):
    """ROWS with a note each, after so many rows that change nothing."""
    header, *rows = log.csv().splitlines()
    noted_rows = (f"{row},{note}" for row, note in zip(rows, notes, strict=True))
    return io.StringIO("\n".join([f"{header},notes", *[f"{rows[0]},{'x' * 1000}"] * padding, *noted_rows]))


@each_reader_with("padding", [0, 300])
def test_stray_quotes_do_the_same_in_a_file_of_any_size(log, padding):
    with pytest.raises(g.InputError, match=f"row {padding + 2}: a quotation mark"):
        log.read(noted(log, ['"big', "", '"small'], padding))
    for notes in (['"big', "", '12"'], ['"', '"', ""]):
        assert f"row {padding + 2}: the quoted 'notes' runs on" in log.heard(noted(log, notes, padding))[1]
    history, said = log.heard(noted(log, ['12" wide', '"two\nlines, ""quoted"""', '7" tall'], padding))
    assert len(history) == 2 and history.observations[1] == log.rounds[1] and "quoted" not in said


@pytest.mark.parametrize("padding", [0, 300])
def test_a_space_before_a_quote_does_the_same_in_a_file_of_any_size(padding):
    text = noted(RESERVES, ["", "", ""], padding).read().replace(",b,", ', "b",')
    assert RESERVES.read(io.StringIO(text)) == RESERVES.rounds


@each_reader_with("blank", ["", "NA", " n/a ", "NaN", "NULL", None])
def test_a_row_without_an_amount_is_skipped_and_its_round_stays(log, blank):
    rows = [[0, "c", blank], *ROWS, [2, "b", blank], [3, "", blank], ["", "c", blank]]
    for source, first in ((io.StringIO(log.csv(rows)), 2), (as_workbook(log.frame(rows)), 2), (log.frame(rows), 1)):
        history, said = log.heard(source)
        assert list(history.observations) == [log.empty, *log.rounds, log.empty]
        assert history.labels == ["0", "1", "2", "3"]
        assert f"4 row(s) have no {log.headings[2]}, the first being row {first}." in said and "unknown" not in said


@every_wide_reader
def test_a_wide_row_without_amounts_is_a_round(log):
    text = f"{log.headings[0]},a,b\n0,,NA\n1,1.234,2.5\n2,2.125,\n"
    assert log.read(io.StringIO(text)) == [log.empty, *log.rounds]


def test_features_and_groups_beside_rows_without_bids():
    text = "auction,bidder,tier,bid,f\n1,,,,1\n2,,,NA,\n2,a,x,3,1\n3,,,,\n"
    rounds = RESERVES.read(io.StringIO(text), features="f", group_column="tier")
    assert rounds == [[{"f": 1}, {}], [{"f": 1}, {"x": 3}], [{"f": 0}, {}]]


@every_reader
def test_all_bad_amounts_are_named_in_one_message(log):
    rows = [[1, "a", "about 5"], [1, "b", "NA"], [2, "a", "#DIV/0!"], [2, "b", -1], [3, "a", "#N/A"]]
    faults = r"row 2: .*'about 5'.*; row 4: .*'#DIV/0!' is a spreadsheet error.*; row 5: .*negative; row 6: .*'#N/A'"
    for source in (io.StringIO(log.csv(rows)), as_workbook(log.frame(rows))):
        with pytest.raises(g.InputError, match=faults):
            log.read(source)


def test_bad_amounts_in_several_columns_and_past_counting():
    with pytest.raises(g.InputError, match=r"row 2: the quantity 'few'.*; row 3: the value 'much'"):
        ALLOCATION.read(io.StringIO("quantity,value\nfew,1\n1,much\n"))
    with pytest.raises(g.InputError, match=r"'about 5' under 'a'.*'#REF!' under 'b'"):
        RESERVES.read(io.StringIO("auction,a,b\n1,about 5,#REF!\n2,1,#REF!\n"), wide=True)
    with pytest.raises(g.InputError, match="; and 10 more"):
        RESERVES.read(RESERVES.frame([[1, "a", "x"]] * 60))


def test_a_spreadsheet_error_is_no_id():
    with pytest.raises(g.InputError, match="row 2: 'auction' is the spreadsheet error #REF!"):
        RESERVES.read(io.StringIO("auction,bidder,bid\n#REF!,a,1\n"))


@every_reader
def test_notes_fences_and_repeated_headers_are_no_rounds(log):
    text = f"```csv\n{log.csv(ROWS[:2])}Afternoon\n{log.csv(ROWS[2:])}3\n(3 rows)\n```\n"
    history, said = log.heard(io.StringIO(text))
    assert history.labels == ["1", "2", "3"] and "row 5: 'Afternoon' is left out as a note, and so are 1 more" in said


@every_reader
def test_a_row_with_another_separator_is_not_a_round_without_bids(log):
    with pytest.raises(g.InputError, match="row 5: '3;a;5' is one cell, but looks like a row"):
        log.read(io.StringIO(log.csv() + "3;a;5\n"))


@each_of(RESERVES, LEVELS, ALLOCATION)
@pytest.mark.parametrize("blank", ["", "NA", None])
def test_a_bidder_column_without_names_counts_as_missing(log, blank):
    frame = log.frame().assign(bidder=blank)
    for source in (frame, io.StringIO(frame.to_csv(index=False))):
        history, said = log.heard(source)
        assert [sorted(one) for one in history.observations] == [["1#1", "1#2"], ["2#1"]]
        assert "has no name in it, so each row is a bidder" in said


@each_of(RESERVES, LEVELS, ALLOCATION)
def test_one_of_several_files_without_names(log):
    history, said = log.heard([log.frame([[1, "a", 1], [1, "", 1]]), log.frame([[2, "", 1], [2, "", 2]])])
    assert [sorted(one) for one in history.observations] == [["(unknown)", "a"], ["2#1", "2#2"]]
    assert "has no name in it" in said


def test_na_as_an_id():
    assert RESERVES.read(RESERVES.frame([*ROWS, ["NA"] * 3])) == RESERVES.rounds
    assert "'NA' count as one auction" in RESERVES.heard(RESERVES.frame([["NA", "a", 1]]))[1]


def test_nameless_bidders_in_groups_and_nameless_buyers_in_rounds():
    assert RESERVES.read(RESERVES.frame().assign(bidder="", tier="x"), group_column="tier")[0] == {"x": [2.5, 1.234]}
    assert PRICING.read(PRICING.frame().assign(buyer="", round=1)) == [[{"a": 1.234}, {"b": 2.5}, {"a": 2.125}]]


@each_of(PRICING, BIDDING)
def test_buyers_and_items_that_look_alike(log):
    rows = [["Ann", "a", 1], ["ann", "b", 1], ["ann", "B", 1]]
    said = log.heard(log.frame(rows))[1]
    assert "look alike" in said and "'B'" in said and ("'Ann', 'ann'" in said) == (log is PRICING)
