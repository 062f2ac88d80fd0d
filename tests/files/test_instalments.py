"""`learn --state` goes on, file after file, with every kind of log."""

import pytest

from tests.files.logs import ROWS, every_reader

OPTIONS = {"allocation": "--units 1", "bidding": "--valuation worth.csv --prices 1,2,3"}


@every_reader
def test_a_growing_folder_with_days_without_bids(log, gftpl, write, tmp_path):
    write("worth.csv", "items,value\na,3\nb,3\n")
    (tmp_path / "logs").mkdir()
    key = log.headings[0]
    command = f"learn {log.problem} {OPTIONS.get(log.problem, '--prices 1,2')} --{key}-column file,{key} --json"
    days = [[[1, "a", "NA"]], ROWS, [[1, "", ""], [2, "b", ""]], ROWS]
    for day, (rows, rounds) in enumerate(zip(days, (1, 3, 5, 7), strict=True)):
        write(f"logs/{day}.csv", log.csv(rows))
        by_file = gftpl(command, f"logs/{day}.csv --state files.json").json
        by_folder = gftpl(command, "logs --state folder.json").json
        assert by_file["rounds"] == by_folder["rounds"] == rounds
    whole = gftpl(command, "logs").json
    assert by_file["payoff"] == by_folder["payoff"] == whole["payoff"]
    assert by_file["hindsight"]["value"] == whole["hindsight"]["value"] > 0


def test_a_first_day_without_bids_cannot_choose_the_prices(gftpl, write):
    write("log.csv", "auction,bidder,bid\n1,a,NA\n")
    gftpl("learn reserves log.csv --state s.json").refused("no amount", "--prices")
    write("busy.csv", "auction,bidder,bid\n2,a,5\n")
    assert [
        gftpl(f"learn reserves {file} --state s.json --json").json["rounds"] for file in ("busy.csv", "log.csv")
    ] == [1, 2]


@pytest.mark.parametrize("options", ["", "--oracle mir", "--learner adahedge"])
def test_weights_may_gain_and_lose_decimals(options, gftpl, write):
    for day, (first, second) in enumerate([(3, 2), (2.5, 1.5), (3, 2), (2.5, 1.5)]):
        write(f"{day}.csv", f"round,bidder,quantity,value\n{day},a,{first},7\n{day},b,{second},4\n")
        result = gftpl(f"learn allocation {day}.csv 0.csv --units 4 --state s.json --json {options}").json
    assert (result["rounds"], result["hindsight"]["value"]) == (4, 28)
    gftpl(f"learn allocation 0.csv --units 4.5 --state s.json {options}").refused("--units has changed")


@pytest.mark.parametrize("options", ["", "--oracle mir", "--learner adahedge", "--batch 3"])
def test_parts_end_as_one_run_when_decimals_come_late(options, gftpl, write):
    heading = "round,bidder,quantity,unit_price\n"
    rows = [f"{at},{'ab'[at % 2]},{1.5 if at == 5 else 2},{1 + at % 3}\n" for at in range(10)]

    def learn(part, state):
        write("log.csv", heading + "".join(part))
        result = gftpl(f"learn allocation log.csv --units 3 --state {state} --json {options}").json
        return [result[key] for key in ("payoff", "next_action", "scale")]

    in_parts = [learn(part, "parts.json") for part in (rows[:3], rows[3:5], rows[5:])]
    assert in_parts[-1] == learn(rows, "whole.json")


@pytest.mark.parametrize(("first", "other", "value"), [("--additive", "", 16), ("", "--additive", 10)])
def test_a_state_keeps_its_reading(first, other, value, gftpl, write):
    for buyer in ("ann", "bob"):
        write("survey.csv", f"buyer,tea,cake\n{buyer},5,3\n")
        result = gftpl(f"learn pricing survey.csv --prices 3,5 --state s.json --json {first}").json
    assert result["hindsight"]["value"] == value
    gftpl(f"learn pricing survey.csv --prices 3,5 --state s.json {other}").refused("--additive has changed")


def test_numbered_rounds_are_known_again_with_or_without_the_empty_ones(gftpl, write):
    for rows, rounds in (("1,2\n3,4\n", 2), ("1,2\nNA,NA\n3,4\n", 3), ("1,2\nNA,NA\n3,4\n", 3)):
        write("log.csv", "a,b\n" + rows)
        assert gftpl("learn reserves log.csv --wide --prices 1,2 --state s.json --json").json["rounds"] == rounds


@pytest.mark.parametrize("options", ["--oracle mip", "--oracle dp", "--distinct --levels 1"])
def test_levels_may_open_with_no_bidder(options, gftpl, write):
    write("log.csv", "auction,bidder,bid\n1,a,\n2,a,2\n")
    assert gftpl(f"learn levels log.csv --prices 1,2 --json {options}").json["hindsight"]["value"] == 2


def test_a_files_id_stays_as_its_folder_fills(gftpl, write, tmp_path):
    for day in (1, 2):
        (tmp_path / "logs" / f"day{day}").mkdir(parents=True)
        write(f"logs/day{day}/bids.csv", "auction,bidder,bid\n1,a,2\n")
        assert gftpl("learn reserves logs --auction-column file,auction --state s.json --json").json["rounds"] == day


def test_a_file_with_no_ids_is_known_again_after_another_brought_decimals(gftpl, write):
    for quantity, rounds in ((2, 1), (1.5, 2), (2, 2)):
        write("log.csv", f"bidder,quantity,value\na,{quantity},3\n")
        assert gftpl("learn allocation log.csv --units 3 --state s.json --json").json["rounds"] == rounds
