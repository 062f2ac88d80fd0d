import pickle
from functools import cache

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.censoring.donors import Donors
from tests.censoring.markets import best, earned, hidden, run, thin, tied
from tests.conftest import seeds, size

PRICES = range(1, 11)
PROBLEM = g.Reserves(list("abc"), PRICES)


def learner_on(problem=PROBLEM, seed=1, **options):
    return g.CensoredFTPL(problem, g.make_oracle(), seed=seed, **options)


def best_value(problem, auctions):
    return g.make_oracle("table").solve(problem, g.History(auctions)).value


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_the_payoff_is_true_and_the_certificate_covers_regret_on_the_whole_bids(seed):
    rng, units, prices = np.random.default_rng(seed), 1 + seed % 2, [1 + seed % 3 // 2, 3, 4]
    learner, auctions, total = learner_on(g.Reserves([], prices, units=units), seed), tied(rng, 24), 0.0
    for at, auction in enumerate(auctions, 1):
        floors = dict.fromkeys("abc", prices[0]) | learner.act()
        if stray := rng.random() < 0.4:
            floors = dict(zip("abc", rng.integers(0, 6, 3).tolist(), strict=True))
        total += earned(floors, [auction], units)
        learner.observe(hidden(auction, floors), played=floors if stray else None)
        assert learner.payoff == total
        if at % 6 == 0:
            assert learner.certificate >= best("abc", prices, auctions[:at], units) - total


def test_it_comes_down_after_a_spell_under_a_high_floor():
    learner, auctions = learner_on(), thin(2000)
    for auction in auctions[:500]:
        learner.observe(hidden(auction, dict.fromkeys("abc", 9)), played=9)
    assert max(learner.reserves.values()) < 9
    assert sum(run(learner, auctions[500:])) > 0.93 * best_value(PROBLEM, auctions[500:])
    assert "500 round(s)" in learner.guarantee.note
    assert not learner.guarantee


def test_the_share_left_open_falls_and_costs_nothing_where_the_lowest_price_is_best():
    learner = learner_on(g.Reserves(["a"], [1, 2, 3]))
    shares = [(learner.open_share, learner.observe({"a": 1} if learner.act()["a"] == 1 else {})) for _ in range(600)]
    assert [share for share, _ in shares] == sorted((share for share, _ in shares), reverse=True)
    assert (shares[0][0], learner.open_share, learner.payoff) == (1 / 2, 1 / 8, 600)
    assert learner.guarantee


@cache
def hostile(kind, rounds):
    if kind == "against the leader":
        problem, history = g.generate("reserves", rounds, kind="adversarial", bidders=2, grid=8)
        return problem, list(history.observations)
    bids = {
        "whipsaw": lambda at: 4 + 4 * (at % 2),
        "blocks": lambda at: 4 + 4 * (at // 150 % 2),
        "a fall that only open auctions show": lambda at: 10 if at < rounds // 5 or at % 4 == 0 else 6,
    }[kind]
    return g.Reserves(["a"], PRICES), [{"a": bids(at)} for at in range(rounds)]


@pytest.mark.parametrize("kind", ["whipsaw", "blocks", "a fall that only open auctions show", "against the leader"])
def test_regret_on_hostile_sequences_is_of_order_two_thirds(kind):
    for rounds in size([200, 1600], [200, 1600, 12_800]):
        problem, auctions = hostile(kind, rounds)
        mean = np.mean([sum(run(learner_on(problem, seed), auctions)) for seed in seeds(1, 3)])
        assert best_value(problem, auctions) - mean < 0.8 * problem.payoff_range * rounds ** (2 / 3)


@pytest.mark.parametrize("batch", [1, 40])
def test_the_open_auctions_take_over_from_guesses_that_are_wrong(monkeypatch, batch):
    monkeypatch.setattr(Donors, "hidden_bids", lambda *arguments: [])
    problem, auctions = hostile("a fall that only open auctions show", 3000)
    auctions = [{"a": 10 if at % 2 else 9} for at in range(100)] + auctions[600:]
    learner = learner_on(problem, batch=batch)
    assert sum(run(learner, auctions)) > 0.75 * best_value(problem, auctions)


def test_a_batch_holds_the_reserves_while_single_auctions_open():
    learner, held, played = learner_on(batch=50), [], []
    for auction in thin(300):
        held.append(learner.reserves), played.append(learner.act())
        learner.observe(hidden(auction, played[-1]))
    assert all(reserves == held[at // 50 * 50] for at, reserves in enumerate(held))
    assert {action == held[-1] for action in played[-50:]} == {True, False}
    assert all(action in (reserves, PROBLEM.default_action()) for action, reserves in zip(played, held, strict=True))


def test_adapting_follows_a_market_down():
    auctions = thin(800, level=1.0) + thin(800, level=0.4)
    plain, adaptive = (sum(run(learner_on(adapt=adapt), auctions)[800:]) for adapt in (False, True))
    assert adaptive > 1.1 * plain


def in_contexts(rounds):
    return [[{"rich": at % 2}, {"a": (3, 9, 3, 8)[at % 4]}] for at in range(rounds)]


def policies(kind):
    base = g.Reserves(["a"], PRICES)
    return g.TreePolicies(base, ["rich"]) if kind == "tree" else g.FeaturePolicies(base, ["rich"])


@pytest.mark.parametrize("kind", ["tree", "or"])
def test_each_context_gets_its_own_reserve(kind):
    learner, rounds = learner_on(policies(kind)), in_contexts(300)
    for at, (context, auction) in enumerate(rounds):
        reserves = learner.act(context)
        learner.observe([context, hidden(auction, reserves)], played=reserves if at % 3 else None)
    assert [learner.problem.respond(learner.reserves, {"rich": rich})["a"] for rich in (0, 1)] == [3, 8]
    assert learner.certificate >= 150 * (3 + 8) - learner.payoff
    assert learner.guarantee


@pytest.mark.parametrize(
    ("problem", "rounds", "options"),
    [
        (g.Reserves([], [1, 2, 3, 4], units=2), tied(np.random.default_rng(0), 90, "abcd"), {}),
        (PROBLEM, thin(90), {"batch": 7, "experts": {"today": {"a": 4}}}),
        (policies("tree"), in_contexts(90), {"adapt": True}),
    ],
)
def test_a_saved_learner_goes_on_alike(tmp_path, problem, rounds, options):
    whole, parts = (learner_on(problem, **options) for _ in range(2))
    for learner in (whole, parts):
        for _ in range(5):
            learner.observe([{"rich": 0}, {}] if problem.solved_by_leaves else {}, played=4)
    expected, played = list(g.play(whole, rounds)), []
    for start in range(0, 90, 10):
        g.save_learner(parts, tmp_path / "state.json")
        parts = pickle.loads(pickle.dumps(g.load_learner(tmp_path / "state.json")))
        played += g.play(parts, rounds[start : start + 10])
    assert played == expected
    assert (parts.strategy.trust, parts.certificate) == (whole.strategy.trust, whole.certificate)


def test_play_hides_as_the_market_would():
    replayed, outside, auctions = learner_on(), learner_on(), thin(150)
    assert [one.payoff for one in g.play(replayed, auctions)] == run(outside, auctions)
    assert list(replayed.history.observations) == list(outside.history.observations) != auctions


def test_a_bid_below_its_reserve_is_left_out_with_a_warning():
    learner = learner_on()
    with pytest.warns(g.GftplWarning, match="played=reserves"):
        assert learner.observe({"a": 5, "b": 2}, played=3) == 3
    assert list(learner.history.observations) == [{"a": 5}]
    assert "1 in 2" in learner._repr_html_()


@pytest.mark.parametrize("played", ["high", -1, {"a": float("nan")}, [1, 2, 3]])
def test_reserves_that_cannot_have_been_played_book_nothing(played):
    learner = learner_on()
    with pytest.raises(g.InputError, match="reserve"):
        learner.observe({"a": 5}, played=played)
    assert learner.rounds == 0


def test_what_it_cannot_learn_is_refused():
    with pytest.raises(g.InputError, match="only in reserves"):
        learner_on(g.generate("pricing", 3)[0])
    with pytest.raises(g.InputError, match="guessed bids"):
        learner_on(experts=[lambda history: {}])
