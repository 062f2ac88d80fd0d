"""A result is shown beside the simple rival that is hardest to beat."""

import pytest

import gftpl_mip as g
from gftpl_mip.problems.levels.second_price import SecondPrice

BIDS = "auction,bidder,bid\n1,a,9\n1,b,8\n2,a,4\n3,a,7\n3,b,7.5\n4,b,5\n"


def values(problem, rounds):
    history = g.History(rounds)
    return {label: problem.value(action, history) for label, action in problem.baselines(history).items()}


@pytest.mark.parametrize("command", ["solve", "learn"])
def test_level_auctions_stand_beside_second_price(command, gftpl, write, tmp_path):
    write("bids.csv", BIDS)
    found = gftpl(f"{command} levels bids.csv --levels 1 --prices 4,5,8 --json --report page.html").json["baselines"]
    assert found == {"plain second price": 15, "second price with one reserve": 23, "evenly spread thresholds": 16}
    assert "against plain second price" in (tmp_path / "page.html").read_text()


def test_a_holdout_may_advise_second_price():
    problem = g.Levels(["a", "b"], [1], levels=1)
    held = g.holdout(problem, g.History([{"a": [9, 8.5], "b": 8}] * 4), 0.5)
    assert (held.use, held.action, held.holds_up) == ("plain second price", SecondPrice(), False)
    assert held.to_frame().loc[held.use].tolist() == [16, 16] and problem.payoff(held.action, {"a": 3, "b": 2}) == 2


def test_an_old_floor_is_no_gain():
    problem = g.Reserves(["a", "b"], [1, 5])
    assert values(problem, [{"a": 2}, {"a": 6, "b": 3}, {"a": 5, "b": 0}]) == {
        "no reserve": 3,
        "the lowest bid as reserve": 7,
        "one uniform reserve": 10,
    }
    assert list(values(problem, [{"a": 6, "b": 3}])) == ["no reserve", "one uniform reserve"]


@pytest.mark.parametrize("problem", [g.Pricing(["a", "b"], [1, 10]), g.ContinuousPricing(["a", "b"])])
def test_items_of_unlike_worth_are_also_priced_alone(problem):
    rounds = [[{"a": 10}], [{"b": 1, "a": 1}], [{"b": 1}]]
    assert values(problem, rounds) == {"one uniform price": 10, "each item priced alone": 12}


def test_shares_that_leave_units_over_or_suit_nobody_are_not_the_only_baseline():
    demands = {"a": {"values": [[1, 1]]}, "b": {"values": [[1, 2]]}, "c": {"values": [[2, 7]]}}
    assert values(g.Allocation(["a", "b", "c"], 2), [demands]) == {
        "equal shares": 0,
        "near-equal shares of all units": 3,
        "all to one bidder": 7,
    }
