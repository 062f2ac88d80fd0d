"""Logs in several files, ids in several columns, and the options as keywords."""

import dataclasses
import io
import json
import warnings

import pytest

import gftpl_mip as g
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.problem_options import ProblemOptions
from tests.files.logs import PRICING, RESERVES, ROWS, every_reader, every_wide_reader


@every_reader
def test_an_id_may_span_columns(log):
    frame = log.frame().drop(columns=log.headings[0]).assign(period=["1/2", "1/2", "1"], group=["3", "3", "2/3"])
    for columns in ("period,group", "Period, group", ["period", "group"]):
        assert log.read(frame, **log.keyed(columns)) == log.rounds
    commas = frame.assign(**{"period,group": [1, 1, 2], "lot, no.": [5, 5, 6], "period": 1, "group": 1})
    assert log.heard(commas, **log.keyed("period,group"))[0].labels == ["1", "2"]
    assert log.heard(commas, **log.keyed("lot, no.,period"))[0].labels == ["5/1", "6/1"]
    with pytest.raises(g.InputError, match="no column 'team'"):
        log.read(frame, **log.keyed("period,team"))


@every_wide_reader
def test_a_wide_table_with_an_id_of_two_columns(log):
    text = "A title\nperiod,group,a,b\n1,1,1.234,2.5\n1,2,2.125,\n"
    assert log.read(io.StringIO(text), **log.keyed("period,group")) == log.rounds


def test_the_group_of_a_wide_row_is_no_bidder():
    assert RESERVES.read(io.StringIO("auction,tier,a,b\n1,7,2,3\n"), group_column="tier") == [{"7": [3, 2]}]


def test_a_group_may_span_columns():
    frame = RESERVES.frame().assign(region=["n", "n", ""], tier=["x", "y", ""])
    assert RESERVES.read(frame, group_column="region,tier") == [{"n/x": 1.234, "n/y": 2.5}, {"(unknown)": 2.125}]


@every_reader
def test_several_files_are_one_log(log, write, tmp_path):
    first = write("day9.csv", log.csv(ROWS[:2], sep=";", decimal=","))
    second = write("day10.parquet", log.frame(ROWS[2:]).iloc[:, ::-1].rename(columns=str.upper).to_parquet())
    write("day11.csv", log.csv([]))
    write("_SUCCESS", "")
    write("README.md", "Bids by day")
    for source in ([first, second], (first, second, first), tmp_path, tmp_path / "day*"):
        assert log.read(source) == log.rounds
    with pytest.raises(g.InputError, match=r"bad\.csv, row 2: .*'x'"):
        log.read([first, write("bad.csv", log.csv([[3, "a", "x"]]))])
    with pytest.raises(g.InputError, match=rf"bad\.csv: there is no column '{log.headings[2]}'"):
        log.read([first, write("bad.csv", log.csv().replace(log.headings[2], "other"))])


@every_reader
def test_files_that_each_number_their_own_rounds(log, write, tmp_path):
    files = [write("mon.csv", log.csv(ROWS[:2])), write("tue.csv", log.csv([[1, "b", 2.5]]))]
    key = log.headings[0]
    assert f"--{key}-column file,{key}" in log.heard(files)[1]
    assert log.heard(files, **log.keyed(f"file,{key}"))[0].labels == ["mon.csv/1", "tue.csv/1"]
    log.frame().assign(day=[1, 1, 2], **{key: 7}).to_parquet(tmp_path / "days", partition_cols=["day"])
    history, _ = log.heard(tmp_path / "days", **log.keyed(f"day,{key}"))
    assert (list(history.observations), history.labels) == (log.rounds, ["1/7", "2/7"])


@every_wide_reader
def test_wide_files_may_have_different_names(log, write):
    key = log.headings[0]
    assert log.read([write("1.csv", f"{key},b,a\n1,2.5,1.234\n"), write("2.csv", f"{key},a\n2,2.125\n")]) == log.rounds


def test_files_must_share_their_currency(write):
    with pytest.raises(g.InputError, match=r"2\.csv, row 2: .*one currency"):
        RESERVES.read([write(f"{at}.csv", RESERVES.csv([[at, "a", bid]])) for at, bid in ((1, "$2"), (2, "€2"))])


def test_commands_take_several_files_and_write_over_none(gftpl, write, tmp_path):
    (tmp_path / "logs").mkdir()
    gftpl("solve reserves logs").refused("no file in it")
    write("logs/1.csv", RESERVES.csv(ROWS[:2]))
    write("logs/2.csv", RESERVES.csv(ROWS[2:]))
    for files in ("logs", "logs/1.csv logs/2.csv"):
        assert gftpl(f"solve reserves {files} --prices 2 --json").json["value"] == 4
    gftpl("learn reserves logs --trace logs/2.csv").refused("would be overwritten")


SURVEY = "buyer,tea,cake\nann,5,3\nbob,5,3\n"


@pytest.mark.parametrize(("option", "value", "words"), [("", 10, "at most one item"), ("--additive", 16, "additive:")])
def test_a_survey_says_which_reading_it_got(option, value, words, gftpl, write):
    write("survey.csv", SURVEY)
    write("prices.json", '{"tea": 5, "cake": 3}')
    result = gftpl(f"solve pricing survey.csv {option} --json").json
    assert (result["value"], result["rounds"]) == (value, 2) and words in result["reading"]
    for command in ("solve", "learn", "evaluate --action prices.json"):
        assert words in gftpl(f"{command} pricing survey.csv {option}").out


def test_additive_buyers_in_a_long_table():
    problem, history = g.read_pricing(PRICING.frame(), additive=True, supply={"a": 1})
    assert problem.value({"a": 1, "b": 2}, history) == 4
    with pytest.raises(g.InputError, match="share an item"):
        g.read_pricing(PRICING.frame([[1, "a", 1], [1, "a+b", 2]]), additive=True)


FILES = {
    "reserves": "auction,bidder,bid,f,g\n1,a,4,1,0\n1,b,2,1,0\n",
    "levels": "auction,bidder,bid\n1,a,4\n1,b,2\n",
    "pricing": "round,buyer,items,value\n1,x,a,4\n1,x,b,2\n",
    "allocation": "round,bidder,quantity,value,cost\n1,a,1,4,2\n",
    "bidding": "round,item,price\n1,a,1\n",
    "model": "round,x\n1,2\n",
}
NEEDED = {"allocation": {"units": 2}, "bidding": {"valuation": "worth.csv"}, "model": {"model": "own.lp"}}
VALUES = {
    "grid": 10,
    "max_price": 10.0,
    "prices": "1,2.5",
    "units": 3,
    "levels": 3,
    "supply": "a=1,b=2",
    "features": "f,g",
    "policy": "and",
    "environment": "sets.json",
    "valuation": "worth.csv",
    "group_column": "f,g",
    "unit_price_column": "cost",
    "decimal": ",",
    "encoding": "cp1251",
    "sheet": "Sheet",
    "format": "jooken",
    "model": "own.lp",
    "sense": "max",
    "sample": 3,
}


def outcome(read):
    try:
        with warnings.catch_warnings(action="ignore"):
            problem, history = read()
    except g.InputError as error:
        return str(error)
    return json.dumps(problem.settings(), default=lambda base: base.settings()), list(history.observations)


@pytest.mark.parametrize("option", dataclasses.fields(ProblemOptions), ids=lambda option: option.name)
def test_every_option_is_a_keyword_of_the_same_meaning(option, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("worth.csv", "items,value\na,3\n")
    write("own.lp", "Maximize\n obj: x\nSubject To\n c: x <= 1\nBinary\n x\nEnd\n")
    write("sets.json", '{"type": "sets", "sets": [["a"], ["b"]]}')
    value = True if option.default is False else VALUES.get(option.name, option.name.removesuffix("_column"))
    served = 0
    for problem, content in FILES.items():
        path, keywords = str(write("log.csv", content)), NEEDED.get(problem, {}) | {option.name: value}
        on_command_line = outcome(lambda: ProblemOptions(**keywords).read(problem, [path], with_floors=True))  # noqa: B023
        if on_command_line != f"{flag(option.name)} does not apply to {problem}. Leave it out.":
            assert outcome(lambda: getattr(g, f"read_{problem}")(path, **keywords)) == on_command_line  # noqa: B023
            served += 1
    assert served


def test_a_grid_as_keywords():
    assert g.read_reserves(RESERVES.frame(), grid=10, max_price=10)[0].prices["a"] == list(range(1, 11))
