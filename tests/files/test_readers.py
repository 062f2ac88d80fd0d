import json

import pytest

import gftpl_mip as g
from tests.files.logs import every_reader


def observations(read):
    return list(read[1].observations)


def test_highest_bids_groups_and_unknown_bidders(write):
    log = write("log.csv", "auction,bidder,bid,band\n1,a,1,x\n2,a,4,x\n1,a,3,y\n1,NA,2,y\n1,,2.5,y\n1,null,1,NA\n")
    with pytest.warns(g.GftplWarning, match="2 row.* no bidder name"):
        assert observations(g.read_reserves(log)) == [{"a": 3, "(unknown)": 2.5, "null": 1}, {"a": 4}]
        assert observations(g.read_reserves(log, group_column="band")) == [{"y": [3, 2.5], "NA": 1}, {"x": 4}]


def test_without_a_bidder_column_each_row_is_a_bidder(write):
    log = write("log.csv", "auction,state,bid\n9,s,1\n9,s,2\n")
    assert observations(g.read_reserves(log, group_column="state")) == [{"s": [2, 1]}]
    with pytest.warns(g.GftplWarning, match="--bidder-column"):
        assert observations(g.read_reserves(log)) == [{"9#1": 1, "9#2": 2}]


def test_names_that_look_alike_stay_apart_with_a_warning(write):
    with pytest.warns(g.GftplWarning, match="'Ann', 'ANN.' look alike"):
        assert g.read_reserves(write("log.csv", "auction,bidder,bid\n1,Ann,1\n1,ANN.,2\n"))[0].names == ("ANN.", "Ann")


def test_a_wide_table_says_what_it_leaves_out_and_what_it_lacks(write):
    with pytest.warns(g.GftplWarning) as caught:
        assert observations(g.read_reserves(write("log.csv", "a,b,remark\n1,2,late\n"), wide=True)) == [
            {"a": 1, "b": 2}
        ]
    assert "'remark'" in str(caught[0].message) and "--auction-column" in str(caught[1].message)


def test_observed_prices_are_each_names_own(write):
    problem, _ = g.read_reserves(
        write("log.csv", "auction,bidder,bid\n1,a,1.5\n1,b,0\n2,a,3\n2,b,2\n"), prices="observed"
    )
    assert problem.prices == {"a": [1.5, 3], "b": [2]}


def test_advice_on_seldom_bidders_and_outliers(write):
    rows = "".join(f"{at},a,{1 + at / 50}\n" for at in range(50)) + "0,rare,900000\n"
    with pytest.warns(g.GftplWarning) as caught:
        problem, _ = g.read_reserves(write("log.csv", "auction,bidder,bid\n" + rows))
    assert "'rare'" in str(caught[0].message) and "--group-column" in str(caught[0].message)
    assert "1,000 times the median" in str(caught[1].message)
    assert (problem.all_prices[0], problem.all_prices[-1]) == (1, 1.98)


def test_features_must_hold_for_a_whole_auction(write):
    assert observations(g.read_reserves(write("a.csv", "auction,bidder,bid,f\n1,a,1,TRUE\n"), features=["f"])) == [
        [{"f": 1}, {"a": 1}]
    ]
    with pytest.raises(g.InputError, match="row 3: 'f' changes"):
        g.read_reserves(write("b.csv", "auction,bidder,bid,f\n1,a,1,1\n1,b,1,0\n"), features=["f"])


def test_environments(write):
    log = write("log.csv", "auction,bidder,bid\n1,a,4\n1,b,2\n1,c,5\n")
    spec = write("env.json", json.dumps({"Type": "Sets", "sets": [[" a", "b"], ["c"]]}).encode("utf-16"))
    problem, history = g.read_reserves(log, prices=[1], environment=spec)
    assert problem.value(problem.default_action(), history) == 4
    with pytest.raises(g.InputError, match="does not list 'c'"):
        g.read_reserves(log, environment={"type": "sets", "sets": [["a", "b"]]})


def test_pricing_rounds_buyers_and_bundles(write):
    rows = "x,b + a,3\ny,a,1\nx,c,1\nx,a+b,2\n"
    assert observations(g.read_pricing(write("a.csv", "buyer,items,value\n" + rows))) == [
        [{"a+b": 3, "c": 1}],
        [{"a": 1}],
    ]
    in_one_round = "round,buyer,items,value\n" + "".join(f"1,{row}\n" for row in rows.splitlines())
    assert observations(g.read_pricing(write("b.csv", in_one_round))) == [[{"a+b": 3, "c": 1}, {"a": 1}]]
    with pytest.raises(g.InputError, match=r"row 2: .*repeats an item"):
        g.read_pricing(write("c.csv", "buyer,items,value\nx,a+a,1\n"))
    with pytest.raises(g.InputError, match="unknown item 'z'"):
        g.read_pricing(write("a.csv", "buyer,items,value\n" + rows), supply={"z": 1})


CATS = "%% made by hand\ngoods 3\nbids 3\ndummy 1\n\n0\t5.5\t0\t1\t3\t#\n1\t4\t2\t3\t#\n2 1.25 1 # % alone\n"


def test_cats_files(write):
    assert observations(g.read_pricing(write("a.txt", CATS))) == [[{"0+1": 5.5, "2": 4}], [{"1": 1.25}]]
    with pytest.raises(g.InputError, match=r"states 4 bids.*change that line to `bids 3`"):
        g.read_pricing(write("b.txt", CATS.replace("bids 3", "bids 4")))
    with pytest.raises(g.InputError, match="row 7"):
        g.read_pricing(write("c.txt", CATS.replace("2\t3\t#", "2\t3")))


def test_allocation_values_and_unit_prices(write):
    problem, history = g.read_allocation(write("a.csv", "bidder,quantity,unit_price\na,2,1\nb,3,2\na,2,5\n"), units=4)
    assert (len(history), problem.value({"a": 3, "b": 1}, history)) == (1, 9)
    problem, history = g.read_allocation(
        write("b.csv", "round,bidder,quantity,value\n1,a,3,9\n1,a,1,2\n2,a,2,1\n"), units=4
    )
    assert [problem.value({"a": units}, history) for units in range(5)] == [0, 2, 3, 10, 10]
    with pytest.raises(g.InputError, match="row 2: the quantity is 0"):
        g.read_allocation(write("c.csv", "bidder,quantity,value\na,0,1\n"), units=4)


@pytest.mark.parametrize("oracle", ["auto", "mip", "dp", "local-search"])
@pytest.mark.parametrize(
    ("rows", "units", "shares", "value"),
    [
        ("value\na,2.5,7\nb,1.5,4\nc,3,8\n", 4, {"a": 2.5, "b": 1.5, "c": 0}, 11),
        ("value\na,0.1,1\nb,0.2,1\n", 0.3, {"a": 0.1, "b": 0.2}, 2),
        ("value\na,0.30000000000000004,1\nb,0.701,5\n", 1, {"a": 0, "b": 0.701}, 5),
        ("unit_price\na,2.5,4\nb,3,2\n", 3.25, {"a": 2.5, "b": 0.75}, 11.5),
    ],
)
def test_quantities_with_decimals(rows, units, shares, value, oracle, gftpl, write):
    write("log.csv", "bidder,quantity," + rows)
    solved = gftpl(f"solve allocation log.csv --units {units} --oracle {oracle} --json")
    assert (solved.json["action"], solved.json["value"]) == (shares, pytest.approx(value))
    write("best.json", solved.out)
    scored = gftpl(f"evaluate allocation log.csv --units {units} --action best.json --json")
    assert scored.json["value"] == pytest.approx(value)


def test_quantities_too_fine_to_count_and_units_that_must_be_whole(gftpl, write):
    write("log.csv", f"auction,bidder,quantity,value,bid\n1,a,1,1,1\n1,b,{1 / 3},1,1\n")
    gftpl("solve allocation log.csv --units 40").refused("row 3", "Round it", "to 13")
    gftpl("solve reserves log.csv --units 1.5").refused("whole number")


def test_bidding_with_a_valuation_as_people_save_it(write):
    log = write("log.csv", "round,item,price\n1,a,1\n1,b,2\n2,a,0.5\n")
    problem, history = g.read_bidding(log, valuation=write("v.csv", "Items;Value\r\na;2,5\r\nb;2\r\n".encode("utf-16")))
    assert g.make_oracle().solve(problem, history).value == 3.5
    with pytest.raises(g.InputError, match="never on sale"):
        g.read_bidding(log, valuation={"z": 1})


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("auction,user,band,bid\n1,a,x,1\n", {"group_column": "band"}, "--bidder-column"),
        ("auction,bidder,bid\n1,a,1\n1,Subtotal,1\n", {}, "'Subtotal' is read as a name"),
        ("auction,bidder,bid\n1,a,1\n1 Total,a,1\n", {}, "'1 Total' is read as a name"),
        ("auction,bidder,bid,note\n1,a,1,200\n1,b,900\n", {}, "row 2: more cells"),
    ],
)
def test_likely_slips_are_pointed_out(content, options, words, write):
    with pytest.warns(g.GftplWarning, match=words):
        g.read_reserves(write("log.csv", content), **options)


@every_reader
def test_every_missing_column_is_named_at_once(log):
    frame = log.frame().add_prefix("my_")
    for named in {}, log.keyed("lot"):
        with pytest.raises(g.InputError) as refusal:
            log.read(frame, **named)
        needed = {"pricing": log.headings, "bidding": log.headings, "allocation": ["quantity", "value"]}
        assert all(f"--{role}-column" in str(refusal.value) for role in needed.get(log.problem, ["auction", "bid"]))
        assert ("no column 'lot'" in str(refusal.value)) == bool(named)


@every_reader
def test_weights_of_rounds_are_not_ignored_in_silence(log):
    for weights, is_warned in ([2, 2, 0.5], True), ([1, 1, 1], False), ([2, 3, 4], False), (["kg"] * 3, False):
        history, said = log.heard(log.frame().assign(weight=weights))
        assert list(history) == [(1, one) for one in log.rounds]
        assert ("'weight' is not applied" in said) == is_warned
