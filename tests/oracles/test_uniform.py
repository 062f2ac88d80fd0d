import pytest

import gftpl_mip as g

LONE_BIDS = "auction,bidder,bid\n1,a,9\n2,b,7\n3,c,5\n"
OWN_LISTS = {"a": [9], "b": [7], "c": [5]}
ENVIRONMENT = {"type": "sets", "sets": [["a"], ["b"], ["c"]]}
ROUNDS = [{"a": 9}, {"b": 7}, {"c": 5}]


@pytest.mark.parametrize(
    ("problem", "rounds"),
    [
        (g.Reserves(["a", "b", "c"], OWN_LISTS), ROUNDS),
        (g.GeneralReserves(["a", "b", "c"], OWN_LISTS, environment=ENVIRONMENT), ROUNDS),
        (g.Pricing(["a", "b", "c"], OWN_LISTS), [[one] for one in ROUNDS]),
    ],
    ids=["reserves", "environment", "pricing"],
)
def test_one_price_for_names_with_lists_of_their_own(problem, rounds):
    found = g.make_oracle("uniform").solve(problem, g.History(rounds))
    assert (found.action, found.value, found.bound) == ({"a": 5, "b": 5, "c": 5}, 15, pytest.approx(21))


def test_every_command_takes_one_price_among_the_observed(gftpl, write, tmp_path):
    write("log.csv", LONE_BIDS)
    options = "reserves log.csv --oracle uniform --prices observed --json"
    solved = gftpl("solve", options).json
    assert (solved["action"], solved["value"]) == ({"a": 5, "b": 5, "c": 5}, 15)
    assert [row["value"] for row in gftpl("bench", options, "--mode offline").json["rows"]] == [21, 15]
    for day in (LONE_BIDS, "auction,bidder,bid\n4,a,8\n5,d,6\n"):
        learned = gftpl("learn", options.replace("log.csv", write("day.csv", day).name), "--state state.json").json
        assert len(set(learned["next_action"].values())) == 1
