"""The slips of a newcomer to the API, each of which should be told its remedy."""

import pandas as pd
import pytest

import gftpl_mip as g

PROBLEM, HISTORY = g.Reserves(["ann"], [1, 2]), g.History([{"ann": 2}] * 4)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: g.make_oracle().solve(HISTORY, PROBLEM), "Pass the problem first"),
        (lambda: g.make_oracle().solve(PROBLEM, [{"ann": 2}]), "Wrap the rounds"),
        (lambda: g.holdout(HISTORY, PROBLEM), "Pass the problem first"),
        (lambda: g.GeneralizedFTPL(g.make_oracle(), PROBLEM), "Pass the problem first"),
        (lambda: g.GeneralizedFTPL((PROBLEM, HISTORY), g.make_oracle()), "Unpack it"),
        (lambda: g.AdaHedge(g.Reserves), "Pass an instance"),
        (lambda: g.play(HISTORY, g.AdaHedge(PROBLEM)), "Pass the learner first"),
    ],
)
def test_a_misplaced_argument_is_named(call, remedy):
    with pytest.raises(g.InputError, match=remedy):
        call()


@pytest.mark.parametrize(("rounds", "remedy"), [({"ann": 9}, "list of rounds"), (pd.DataFrame({"ann": [9]}), "reader")])
def test_headings_are_not_taken_for_rounds(rounds, remedy):
    with pytest.raises(g.InputError, match=remedy):
        g.History(rounds)


def test_counted_rounds_may_be_the_keys_of_their_counts():
    counts = {3: 2, 5: 1}
    assert list(g.History(counts, list(counts.values()))) == [(2, 3), (1, 5)]


def test_an_unknown_keyword_is_told_the_known_ones():
    with pytest.raises(TypeError, match=r"takes no keyword 'round'.*rounds.*bidders"):
        g.generate("reserves", round=5)
    with pytest.raises(TypeError, match=r"'auction'.*auction_column"):
        g.read_reserves([{"lot": 1, "bidder": "ann", "bid": 2}], auction="lot")


@pytest.mark.parametrize(
    "call",
    [
        lambda: g.Reserves("ann", [1]),
        lambda: g.GeneralReserves("ann", [1], environment={"type": "sets", "sets": [["ann"]]}),
        lambda: g.Levels("ann", [1]),
        lambda: g.Pricing("ann", [1]),
        lambda: g.ContinuousPricing("ann"),
        lambda: g.Allocation("ann", 1),
        lambda: g.Bidding({"a": 1}, [1], names="ann"),
        lambda: g.Bidding({"a": 1}, [1]).with_names("ann"),
        lambda: PROBLEM.with_names("ann"),
        lambda: PROBLEM.without({"ann": 1, "an": 1}, "ann"),
        lambda: g.History([{}] * 3, labels="ann"),
        lambda: g.generate("reserves", features="ann"),
    ],
)
def test_a_name_is_not_taken_letter_by_letter(call):
    with pytest.raises(g.InputError, match=r"Give a list, even for one: \['ann'\]"):
        call()


@pytest.mark.parametrize("kind", ["reserves", "levels", "pricing", "allocation", "bidding", "model"])
def test_a_problem_given_a_plain_list_of_rounds_says_to_wrap_them(kind):
    problem, history = g.generate(kind, rounds=3)
    action, rounds = problem.default_action(), list(history.observations)
    for call in (
        lambda: problem.value(action, rounds),
        lambda: problem.value(action, history=rounds),
        lambda: problem.upper_bound(rounds),
    ):
        with pytest.raises(g.InputError, match="Wrap the rounds"):
            call()
