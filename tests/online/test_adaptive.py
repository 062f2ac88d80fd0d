"""The learner for a market that moves, beside the default learner and brute force."""

import pickle
from fractions import Fraction

import numpy as np
import pulp
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.forgetting import ForgettingLeader
from gftpl_mip.online.options import Options
from tests import rules
from tests.cases import VARIANTS, played
from tests.conftest import crossed, size

ANN = g.Reserves(["ann"], [1, 2, 3, 4])


def bids(*amounts):
    return [{"ann": one} for one in amounts]


def adaptive(problem=ANN, oracle="auto", **options):
    return g.AdaptiveFTPL(problem, g.make_oracle(oracle), **{"seed": 1} | options)


@pytest.mark.parametrize(("variant", "options"), crossed(VARIANTS, [{}, {"batch": 3}, {"cautious": False}]))
def test_it_holds_the_default_learner_and_its_certificate_covers_regret(variant, options, tmp_path):
    """With newcomers, and saved half way."""
    problem, rounds = played(variant, 1, size(16, 30))
    start = problem.with_names(problem.names[:1])
    default, whole, resumed = (
        g.GeneralizedFTPL(start, g.make_oracle(), seed=1, **options),
        *(adaptive(start, **options) for _ in range(2)),
    )
    run = list(g.play(whole, rounds))
    for at, observation in enumerate(rounds):
        default.observe(observation)
        assert resumed.observe(observation) == run[at].payoff
        if at == 13:
            g.save_learner(resumed, tmp_path / "state.json")
            resumed = g.load_learner(tmp_path / "state.json")
    problem = whole.problem
    earned = sum(rules.payoff(problem, problem.completed(one.action), rounds[at]) for at, one in enumerate(run))
    assert whole.payoff == approx(float(earned))
    assert rules.best_value(problem, g.History(rounds)) - earned <= Fraction(whole.certificate)
    assert whole.standings().payoff["all rounds"] == approx(default.payoff)
    assert whole.certificate - default.certificate == approx(default.payoff - whole.payoff, abs=1e-9)
    assert whole.guarantee.holds == default.guarantee.holds
    assert (resumed.act(), resumed.figures()) == (whole.act(), whole.figures())


@pytest.mark.parametrize(("variant", "half_life"), crossed(VARIANTS, [1, 2]))
def test_a_forgetting_leader_is_best_on_the_discounted_rounds(variant, half_life):
    """The log is scored under its own weights too, since a problem may keep sums with it."""
    problem, rounds = played(variant, 2, 14)
    accounts = Accounts(problem)
    leader = ForgettingLeader(accounts, g.make_oracle(), Options(cautious=False), half_life)
    for seen, observation in enumerate(rounds, 1):
        accounts.book(problem.check_observation(observation), 0.0, overruled=False)
        g.make_oracle("table").solve(problem, accounts.history)
        action = leader.fit(problem.default_action())
        if seen % size(13, 1) == 0:
            first = max(0, seen // (8 * half_life) * 8 * half_life - 5 * half_life)
            faded = g.History(rounds[first:seen], 2.0 ** (np.arange(seen - first) / half_life))
            assert float(rules.value(problem, action, faded)) == approx(float(rules.best_value(problem, faded)))
            assert problem.value(action, leader.faded()) / leader.faded().weights[0] == approx(
                problem.value(action, faded)
            )


def test_it_comes_down_soon_after_bids_halve():
    rounds = bids(*[4] * 300, *[2] * 100)
    default, learner = g.GeneralizedFTPL(ANN, g.make_oracle(), seed=1), adaptive()
    later = [sum(one.payoff for one in list(g.play(each, rounds))[300:]) for each in (default, learner)]
    assert later[0] == 0 and later[1] > 120
    assert learner.leader.startswith("half-life") and learner.certificate < -120
    assert learner.figures()["leads"][0] == {"from_round": 1, "name": "all rounds"}


def test_short_memories_rest_on_a_steady_log_and_a_users_oracle_sees_only_weighted_rounds():
    seen = []

    def by_trial(problem, history):
        seen.append(history.weights)
        return max(problem.actions(), key=lambda action: problem.value(action, history))

    learner = g.AdaptiveFTPL(ANN, by_trial, seed=1, batch=2)
    run = list(g.play(learner, bids(*[3] * 300)))
    assert learner.standings().worked["half-life 6"] < 150 and run[-1].action == {"ann": 3}
    assert any(weights[-1] == approx(weights[-7] * 2) for weights in seen if len(weights) > 12)
    assert all(run[at].action == run[at + 1].action for at in range(0, 300, 2))
    assert (learner.certificate, learner.guarantee.holds) == (None, False)


def test_it_follows_a_users_expert_that_knows_better_and_says_how_close_it_came():
    def next_in_turn(history, context):
        assert context is None
        return {"ann": [1.5, 4][len(history) % 2]}

    learner = adaptive(experts={"turns": next_in_turn, "today": {"ann": 1.25, "zoe": 2}})
    run = g.play(learner, bids(*[1.5, 4] * 30)).to_frame()
    table = learner.standings()
    assert (learner.leader, table.payoff["turns"], table.payoff["today"]) == ("turns", 165, 75)
    assert table.shortfall["turns"] == approx(165 - learner.payoff) and table.shortfall["turns"] < 15
    assert learner.figures()["action_changes"] >= (run["action.ann"].diff()[1:] != 0).sum() > 40
    assert learner.observe({"zoe": 3}) == 1 and learner.standings().payoff["today"] == 77
    assert "turns" in str(learner)


@pytest.mark.parametrize(
    "expert",
    [
        lambda history: {"ann": 3},
        lambda history, context: {"ann": 3},
        lambda problem, history: g.make_oracle().solve(problem, g.History(bids(3))),
        lambda problem, history, context=5: {"ann": context or 3},
        lambda history, price=3: {"ann": price},
        {"ann": 3},
    ],
)
def test_the_forms_of_an_expert(expert):
    learner = adaptive(experts=expert)
    learner.observe({"ann": 3})
    assert learner.standings().payoff["expert 1"] == 3


def test_a_function_is_asked_once_in_a_batch_and_sees_no_later_round():
    asked = []
    learner = adaptive(experts=lambda history: asked.append(len(history)) or {}, batch=3)
    list(g.play(learner, bids(*[2] * 7)))
    assert asked == [0, 3, 6]


@pytest.mark.parametrize("own_class", [False, True])
def test_a_function_of_the_context(own_class):
    problem = (
        g.Contextual(ANN, lambda price, context: {"ann": price}, [{"rich": 0}], [1, 2])
        if own_class
        else g.FeaturePolicies(g.Reserves(["ann"], [1, 2]), ["rich"])
    )
    experts = {"knowing": lambda history, context: {"ann": 1 + 3 * context["rich"]}, "flat": {"ann": 1}}
    learner = adaptive(problem, "table", experts=experts)
    rounds = [[{"rich": at % 2}, {"ann": 1 + 3 * (at % 2)}] for at in range(30)]
    assert all(one.payoff == problem.payoff(one.action, rounds[at]) for at, one in enumerate(g.play(learner, rounds)))
    assert learner.standings().payoff[["knowing", "flat"]].tolist() == [75, 30]
    assert (learner.act({"rich": 1}), learner.observe(rounds[1])) == ({"ann": 4}, 4)
    with pytest.raises(g.InputError, match=r"act\(context\)"):
        learner.act()


@pytest.mark.parametrize(
    ("experts", "words"),
    [
        ({"mine": 3}, r"expert mine gave an action.*Give a dict"),
        ([{"ann": -1}], r"expert 1 gave an action.*price for 'ann'"),
        ({"all rounds": {"ann": 3}}, "Rename"),
        ("today.json", "list of actions and functions"),
        ([lambda one, two, three: None], r"take \(history, context\)"),
        ([max], "cannot be called"),
    ],
)
def test_faulty_experts_are_refused_at_once(experts, words):
    with pytest.raises(g.InputError, match=words):
        adaptive(experts=experts)


@pytest.mark.parametrize(("answer", "error"), [(lambda: 1 / 0, g.SolverError), (lambda: {"ann": "x"}, g.InputError)])
def test_nothing_is_booked_when_an_expert_fails(answer, error):
    broken = []
    learner = adaptive(experts={"mine": lambda history: answer() if broken else {"ann": 2}})
    learner.observe({"ann": 3})
    broken.append(True)
    with pytest.raises(error, match="The expert mine"):
        learner.observe({"ann": 3, "bob": 1})
    broken.clear()
    learner.observe({"ann": 3})
    assert (learner.rounds, learner.problem.names, learner.standings().rounds.tolist()) == (2, ("ann",), [2, 2])


def stock(demand):
    model = pulp.LpProblem("stock", pulp.LpMinimize)
    held, sent = model.add_variable("held", 0, 3, "Integer"), model.add_variable("sent", demand)
    model += held + 0.001 * sent
    model += sent <= held
    return model


def test_a_memory_does_not_play_what_a_forgotten_round_rules_out():
    learner = adaptive(g.ModelProblem(stock, ["held"], example=3), batch=2)
    assert {one.action["held"] for one in g.play(learner, [3, *[1] * 70, 3])} == {3}


def test_a_round_that_rules_out_an_action_stops_the_run_only_if_that_is_played():
    learner = adaptive(g.ModelProblem(stock, ["held"], example=3))
    list(g.play(learner, [3] * 12))
    hedged, _ = learner.strategy, learner.act()
    hedged.memories._memories[-1].action, hedged.mixture.followed = {"held": 1}, len(hedged.names) - 1
    with pytest.raises(g.InputError, match="infeasible"):
        learner.observe(3)
    hedged.mixture.followed = 0
    assert (learner.observe(3), hedged.memories.working[-1], learner.rounds) == (approx(-3.003), False, 13)


def test_playing_another_action_turns_the_guarantee_off():
    learner = adaptive()
    assert learner.guarantee.holds
    learner.observe({"ann": 3}, played={"ann": 4})
    assert (learner.guarantee.holds, learner.payoff, learner.certificate >= 3) == (False, 0, True)
    assert pickle.loads(pickle.dumps(learner)).act() == learner.act()


def test_a_state_can_begin_to_adapt_and_change_its_experts(tmp_path):
    path, default = tmp_path / "state.json", g.GeneralizedFTPL(ANN, g.make_oracle(), seed=1)
    list(g.play(default, bids(*[4] * 60)))
    g.save_learner(default, path)
    for experts, rounds in [({"two": {"ann": 2}}, 10), (None, 5), ({"code": lambda history: {"ann": 1}}, 4)]:
        learner = g.load_learner(path, adapt=True, experts=experts)
        list(g.play(learner, bids(*[2] * rounds)))
        g.save_learner(learner, path)
    table = learner.standings().loc[["all rounds", "two", "code"]]
    assert (table.rounds.tolist(), table.payoff.tolist()) == ([19, 15, 4], [0, 30, 4])
    assert learner.certificate >= 240 - learner.payoff and learner.payoff > default.payoff + 20
    with pytest.raises(g.InputError, match=r"'code'.*experts="):
        g.load_learner(path)
    g.save_learner(g.AdaHedge(ANN), path)
    with pytest.raises(g.InputError, match="cannot adapt"):
        g.load_learner(path, adapt=True)


def test_the_promise_covers_a_batch_that_has_not_ended():
    learners = [adaptive(experts={"four": {"ann": 4}}, batch=9, seed=seed) for seed in range(size(12, 60))]
    shortfalls = [32 - sum(map(learner.observe, bids(*[4] * 8))) for learner in learners]
    assert 0 < np.mean(shortfalls) <= learners[0].figures()["expected_shortfall_at_most"]
    assert learners[0].leader == "four"


@pytest.mark.parametrize(
    ("problem", "action", "rounds", "earned"),
    [
        (g.Levels(["ann"], [1, 2, 3]), {"ann": [1, 2], "bob": [2, 3]}, [{"ann": 3}, {"bob": 2, "cy": 0}], 3),
        (g.Allocation(["ann"], 6), {"ann": 2.5, "bob": 3}, [{"ann": {"unit_prices": [[4, 2]]}}] * 2, 10),
    ],
)
def test_an_expert_may_have_names_and_decimals_that_are_yet_to_come(problem, action, rounds, earned):
    learner = adaptive(problem, experts=[action])
    list(g.play(learner, rounds))
    assert learner.standings().payoff["expert 1"] == earned


def test_an_expert_that_edits_the_latest_round_is_stopped():
    def shaded(history):
        if history:
            history.observations[-1]["ann"] *= 0.9
        return {}

    learner = adaptive(experts=[shaded])
    with pytest.raises(g.SolverError, match="shaded changed a round"):
        list(g.play(learner, bids(4, 4)))
    assert list(learner.history.observations) == bids(4)
