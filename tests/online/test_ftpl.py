from statistics import mean

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.online.ftpl import PerturbedLeader
from gftpl_mip.online.options import Options
from gftpl_mip.online.tuned import TunedLeader
from tests import rules
from tests.cases import VARIANTS, played
from tests.conftest import seeds, size
from tests.online.turns import in_turn


def regret(learner, rounds, ratio=1.0):
    for _ in g.play(learner, rounds):
        pass
    return ratio * g.make_oracle().solve(learner.problem, learner.history).value - learner.payoff


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_oracle_algorithms_choose_as_well_as_algorithm_1(variant, signed):
    problem, rounds = played(variant, 1, size(4, 10))
    if signed and not problem.perturbation().signed:
        with pytest.raises(g.InputError, match="negative weights"):
            g.GeneralizedFTPL(problem, g.make_oracle(), signed=True)
        return
    options = {"seed": 5, "scale": 0.8, "signed": signed}
    learner, reference = g.GeneralizedFTPL(problem, g.make_oracle(), **options), g.ExplicitFTPL(problem, **options)
    for observation in rounds:
        both = learner.act(), reference.act()
        assert learner.weights.tolist() == reference.weights.tolist()
        scores = [
            rules.value(problem, one, learner.history) + learner.weights @ problem.perturbation().row(one)
            for one in both
        ]
        assert scores[0] == approx(scores[1])
        learner.observe(observation)
        reference.observe(observation)


OPTIONS = [{}, {"batch": 4}, {"scale": 0}, {"scale": "theory", "horizon": 25, "redraw": True}, {"tolerance": 0.3}]


@pytest.mark.parametrize("variant", VARIANTS)
def test_regret_never_exceeds_the_certificate(variant):
    for seed in in_turn(len(OPTIONS), variant):
        problem, rounds = played(variant, seed, 25)
        learner, totals = g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed, **OPTIONS[seed]), 0
        for observation in rounds:
            learner.observe(observation)
            totals = totals + problem.tabulate(problem.box, g.History([observation]))
            assert totals.max() - learner.payoff <= learner.certificate + 1e-9
        assert learner.unproven_rounds == 0


@pytest.mark.parametrize(
    ("name", "variant"), [("roughgarden-wang", "reserves"), ("roughgarden-wang", "groups"), ("mir", "allocation")]
)
def test_half_regret_never_exceeds_the_certificate(name, variant):
    for seed in seeds(2, 5):
        problem, rounds = played(variant, seed, 60)
        learner = g.GeneralizedFTPL(problem, g.make_oracle(name), seed=seed)
        assert regret(learner, rounds, 0.5) <= learner.certificate + 1e-9
        assert (learner.ratio, learner.unproven_rounds) == (0.5, 0)


def test_a_heuristic_switches_the_guarantee_off():
    problem, history = g.generate("reserves", 30)
    searching, bare = (
        g.GeneralizedFTPL(problem, one, seed=1)
        for one in (g.make_oracle("local-search"), lambda p, h: next(p.actions()))
    )
    assert regret(searching, history) <= searching.certificate
    assert regret(bare, history) > 0
    assert (searching.unproven_rounds > 0, bare.unproven_rounds > 0, bare.certificate) == (True, True, None)


def test_the_perturbation_repairs_follow_the_leader():
    table = g.make_oracle("table")
    hostile = g.generate("reserves", 600, kind="adversarial", bidders=3, grid=8)
    leader = regret(g.GeneralizedFTPL(hostile[0], table, scale=0), hostile[1])
    assert (
        mean(regret(g.GeneralizedFTPL(hostile[0], table, seed=seed), hostile[1]) for seed in seeds(2, 4)) < leader / 3
    )


@pytest.mark.parametrize("problem", ["reserves", "pricing", "levels", "allocation", "bidding"])
def test_average_regret_falls_as_the_log_grows(problem):
    made, history = g.generate(problem, size(250, 600), seed=2, **({} if problem == "allocation" else {"grid": 5}))
    early, late = (
        mean(regret(g.GeneralizedFTPL(made, g.make_oracle(), seed=seed), history[:n]) / n for seed in seeds(1, 2))
        for n in (30, len(history))
    )
    assert late < early / 2


def test_the_oracle_gets_only_the_real_rounds_and_a_synthetic_history():
    problem, history = g.generate("reserves", 5)
    seen = []

    def spy(given, rounds):
        seen.append(list(rounds))
        return next(given.actions())

    list(g.play(g.GeneralizedFTPL(problem, spy, seed=1, scale=1.0), history))
    assert seen[-1] == seen[0] + list(history[:4])
    assert all(weight > 0 and len(bids) == 1 for weight, bids in seen[0]) and seen[0]


def test_the_algorithm_alone_plays_as_the_learner_with_a_set_scale():
    problem, history = g.generate("reserves", 12, bidders=2, grid=5)
    ftpl, oracle = PerturbedLeader(problem, seed=4), g.make_oracle("table")
    ftpl.draw(0.5)
    alone = [ftpl.leader(oracle, history[:seen]).action for seen in range(12)]
    assert alone == [one.action for one in g.play(g.GeneralizedFTPL(problem, oracle, seed=4, scale=0.5), history)]


def test_a_strategy_can_read_the_accounts_of_another_learner():
    problem, history = g.generate("reserves", 20, bidders=2, grid=5)
    host, alone = g.AdaHedge(problem, seed=1), g.GeneralizedFTPL(problem, g.make_oracle("table"), seed=2)
    guest = TunedLeader(host.accounts, g.make_oracle("table"), 2, Options())
    for observation in history.observations:
        action = guest.choose()
        assert action == alone.act()
        host.observe(observation)
        guest.learn(action, observation, alone.observe(observation))


def test_the_same_seed_gives_the_same_run():
    problem, history = g.generate("reserves", 80, kind="adversarial")
    first, again, other = (
        list(g.play(g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed), history)) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_batch_holds_its_action_and_a_fresh_draw_changes_every_round():
    problem, history = g.generate("reserves", 40, kind="adversarial")
    actions = [one.action for one in g.play(g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, batch=10), history)]
    assert all(action == actions[at - at % 10] for at, action in enumerate(actions)) and actions[0] != actions[-1]
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, scale=5, redraw=True)
    assert len({learner.weights.tobytes() for _ in g.play(learner, history)}) == 40


def test_a_fresh_draw_survives_an_adversary_who_reacts():
    """He bids against the reserve played last. Told what one draw does next, he would ruin it."""

    def regret_with(**options):
        problem = g.Reserves(["a"], [0.5, 1])
        learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=3, scale="theory", horizon=1500, **options)
        last, lead = None, 0.0
        for _ in range(1500):
            now = learner.act()["a"]
            bid = 0.5 if expected(last, lead) == 1 else 1
            learner.observe({"a": bid})
            last, lead = (now, lead), lead + (0.5 if bid == 1 else -0.5)
        return regret(learner, [])

    def expected(last, lead):
        """Under one draw the learner plays 1 exactly when that price's lead passes a fixed mark, which he learns."""
        if last is not None:
            seen[last[1]] = last[0]
        return seen.get(lead, 1 if last is None else last[0])

    bound = g.bounds.worst_case(g.Reserves(["a"], [0.5, 1]), 1500).regret
    seen = {}
    assert regret_with(redraw=True) <= bound
    seen = {}
    assert regret_with() > bound


def test_a_newcomer_joins_at_the_lowest_price():
    learner = g.GeneralizedFTPL(g.Reserves(["a"], [1, 2, 3]), g.make_oracle(), seed=1)
    assert learner.observe({"new": 3}) == 1
    assert learner.act()["new"] == 3


def test_a_bad_observation_changes_nothing_and_actions_are_copies():
    learner = g.GeneralizedFTPL(g.Levels(["a"], [1, 2]), g.make_oracle(), seed=1)
    before = repr(learner.act())
    learner.act()["a"].clear()
    with pytest.raises(g.InputError):
        learner.observe({"z": -1})
    assert (repr(learner.act()), learner.rounds, learner.problem.names) == (before, 0, ("a",))


def test_the_contextual_learner_ends_ahead_of_any_single_reserve_vector():
    problem, history = g.generate(
        "reserves", size(600, 1200), bidders=2, grid=8, features=["rich", "keen", "noise"], seed=1
    )
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1, batch=5)
    for context, bids in history.observations:
        assert problem.base.payoff(learner.act(context), bids) == learner.observe((context, bids))
    assert learner.payoff > g.make_oracle().solve(problem.base, problem.without_contexts(history)).value
    assert learner.act()["features"] == ["rich", "keen"]


@pytest.mark.parametrize("transductive", [False, True])
def test_a_policy_class_of_ones_own(transductive):
    base, hours = g.Reserves(["a"], [1, 2, 4]), list(range(6))
    policies = [(hour, early, late) for hour in hours[1:] for early in (1, 2, 4) for late in (1, 2, 4) if early != late]
    problem = g.Contextual(base, lambda policy, hour: {"a": policy[1 + (hour >= policy[0])]}, hours, policies)
    assert g.check_problem(problem)
    tuning = g.bounds.transductive(base, 300, contexts=6, log_policies=np.log(len(policies)))
    learner = g.GeneralizedFTPL(
        problem, g.make_oracle(), seed=1, **({"scale": tuning.scale, "signed": True} if transductive else {})
    )
    assert regret(learner, [(at % 6, {"a": 4 if at % 6 >= 4 else 2}) for at in range(300)]) <= min(
        learner.certificate, tuning.regret
    )
    assert transductive or learner.act() == (4, 2, 4)


def test_algorithm_4_learns_through_an_integer_weighted_oracle():
    problem, history = g.generate("reserves", 100, bidders=2)
    learner = g.GeneralizedFTPL(problem, g.IntegerWeights(g.make_oracle("table")), seed=1, tolerance=0.1)
    assert regret(learner, history) <= learner.certificate < 10
    assert learner.unproven_rounds == 0
