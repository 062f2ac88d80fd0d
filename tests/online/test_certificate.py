"""The certificate against regret in exact fractions, after every round, however the learner is used."""

import pickle
from fractions import Fraction

import numpy as np
import pulp
import pytest

import gftpl_mip as g
from tests import rules
from tests.cases import VARIANTS, noisy, played, with_amounts
from tests.conftest import size
from tests.online.turns import in_turn

OPTIONS = [{}, {"batch": 3}, {"tolerance": 0.2, "batch": 2}, {"scale": 0}, {"scale": "theory", "horizon": 9}]
ORACLES = [("auto", {}), ("auto", {}), ("auto", {"time_limit": 1e-6}), ("mip", {"time_limit": 1e-3}), ("greedy", {})]


def resized(problem, rounds, rng):
    """All amounts times one power of ten, and some rounds' times another: from 1e-4 to 1e10 in one log."""

    def times(power):
        return lambda amount: float(f"{amount:.6g}e{power}")

    power = int(rng.choice([-3, 0, 0, 7]))
    powers = rng.choice([power, power, power, 10], len(rounds))
    return with_amounts(problem, times(power)), [
        with_amounts(*pair) for pair in zip(rounds, map(times, powers), strict=True)
    ]


def exact_payoffs(problem, actions, rounds):
    return np.array([[Fraction(rules.payoff(problem, action, one)) for action in actions] for one in rounds]).sum(
        axis=0
    )


@pytest.mark.filterwarnings("ignore::gftpl_mip.GftplWarning")
@pytest.mark.parametrize("variant", [one for one in VARIANTS if one != "tenths"])  # its quantities pass for money
def test_the_certificate_covers_regret_after_every_round(variant, tmp_path):
    for seed in in_turn(len(OPTIONS), variant):
        rng = np.random.default_rng([seed, VARIANTS.index(variant)])
        problem, rounds = resized(*played(variant, seed, 8), rng)
        name, limits = ORACLES[rng.integers(len(ORACLES))]
        oracle, known = g.make_oracle(name, **limits), problem.names[: 1 if seed % 2 else None]
        learner = g.GeneralizedFTPL(noisy(problem.with_names(known), rng), oracle, seed=seed, **OPTIONS[seed])
        earned, held, scored = Fraction(0), learner.act(), None
        for at, observation in enumerate(rounds):
            late = seed == 2 and at % 4 > 0
            held = held if late else learner.act()
            learner.observe(noisy(observation, rng), played=held if late else None)
            now = problem.with_names(learner.problem.names)
            earned += rules.payoff(now, now.completed(held), observation)
            if scored is None or now.names != scored.names:
                scored, actions = now, rules.actions(now)
                totals = exact_payoffs(now, actions, rounds[: at + 1])
            else:
                totals = totals + exact_payoffs(now, actions, [observation])
            if rng.random() < 0.3:
                g.save_learner(learner, tmp_path / "state.json")
                learner = g.load_learner(tmp_path / "state.json", oracle)
            assert learner.payoff == pytest.approx(float(earned), rel=1e-12)
            assert learner.certificate >= totals.max() - earned


def test_an_unfinished_batch_of_rounds_beyond_the_stated_range():
    learner = g.GeneralizedFTPL(g.Allocation(["a", "b"], units=1), g.make_oracle(), seed=1, batch=10)
    loser = min("ab", key=learner.act().get)
    for _ in range(9):
        learner.observe({loser: {"values": [[1, 500]]}})
    assert 4500 <= learner.certificate < 4501


def test_a_problem_of_ones_own_that_misstates_its_range():
    class Guess(g.Problem):
        def payoff(self, action, observation):
            return 500.0 * (action == observation)

        def actions(self):
            return iter("xy")

        def perturbation(self):
            return g.Datasets([g.History(["x"], [1 / 500])])

    learner = g.GeneralizedFTPL(Guess(), g.make_oracle("table"), seed=1, batch=10)
    other = "x" if learner.act() == "y" else "y"
    for _ in range(9):
        learner.observe(other)
    assert learner.certificate == pytest.approx(4500)


def test_small_amounts_beside_huge_ones():
    problem = g.Reserves(["a", "b"], [0.0001, 0.0002])
    learner = g.GeneralizedFTPL(problem, g.make_oracle("table"), seed=1)
    list(g.play(learner, [{"a": 1e7, "b": 1e7}] * 500))
    missed = sum(0.0002 - one.payoff for one in g.play(learner, [{"a": 0.0002}] * 40))
    assert missed <= learner.certificate < missed + 0.005


@pytest.mark.parametrize("huge_on_decision", [False, True])
def test_small_amounts_between_a_huge_gain_and_its_refund(huge_on_decision):
    def build(observation):
        model = pulp.LpProblem("trade", pulp.LpMaximize)
        model += observation[0] * model.add_variable("x", 0, 1, "Integer") + observation[1]
        return model

    gain, refund = ([sign * 1e10, 0] if huge_on_decision else [1e-4, sign * 1e10] for sign in (1, -1))
    problem = g.ModelProblem(build, ["x"], example=[1, 0])
    for seed in range(6):
        small = np.random.default_rng(seed).choice([-3e-4, 1e-4, 2e-4, 3e-4], 30).tolist()
        learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=seed)
        rounds = [gain, *([slope, 0] for slope in small), refund]
        taken = [one.action["x"] for one in g.play(learner, rounds)]
        slopes = np.array([Fraction(slope) for slope, _ in rounds])
        regret = max(0, slopes.sum()) - slopes @ taken
        assert regret <= learner.certificate < regret + 0.01


def test_actions_taken_ahead_are_booked_as_played():
    learner = g.GeneralizedFTPL(g.Reserves(["a"], [1, 2, 3]), g.make_oracle(), seed=1, scale=0)
    taken = [learner.act() for _ in range(10)]
    assert [learner.observe({"a": 3}, played=action) for action in taken] == [1] * 10
    assert (learner.payoff, learner.certificate, learner.act()) == (10, pytest.approx(20), {"a": 3})
    assert learner.unproven_rounds == 9


def test_actions_taken_ahead_and_not_named_are_warned_of():
    learner = g.GeneralizedFTPL(g.Reserves(["a"], [1, 2, 3]), g.make_oracle(), seed=1, scale=0)
    for _ in range(10):
        learner.act()
    learner.observe({"a": 3})
    with pytest.warns(g.GftplWarning, match="played=action"):
        learner.observe({"a": 3})


@pytest.mark.parametrize("wrong", [{"a": -1}, {"a": 1, "z": 1}, [1]])
def test_a_bad_played_action_changes_nothing(wrong):
    learner = g.AdaHedge(g.Reserves(["a"], [1, 2]), seed=1)
    with pytest.raises(g.InputError):
        learner.observe({"a": 2, "new": 1}, played=wrong)
    assert (learner.rounds, learner.payoff, learner.problem.names) == (0, 0, ("a",))


def test_a_policy_or_its_response_may_be_named_as_played():
    problem = g.FeaturePolicies(g.Reserves(["a"], [1, 2]), ["f"])
    learner, one = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1), ({"f": 1}, {"a": 2})
    policy = {"policy": "or", "features": ["f"], "matched": {"a": 2}, "otherwise": {"a": 1}}
    assert [learner.observe(one, played=action) for action in (policy, {"a": 1})] == [2, 1]


@pytest.mark.parametrize("variant", VARIANTS)
def test_learners_can_be_pickled_at_any_moment(variant):
    problem, rounds = played(variant, 1, size(4, 6))
    half = len(rounds) // 2
    halves = {"allocation": ["mir"], "reserves": ["roughgarden-wang"]}.get(variant, [])
    learners = [g.GeneralizedFTPL(problem, g.make_oracle(name), seed=1) for name in ("auto", "local-search", *halves)]
    if halves:  # it is slow, and holds nothing of a problem that the others do not
        learners.append(g.ExplicitFTPL(problem, seed=1))
    for learner in (*learners, g.AdaHedge(problem), g.Hedge(problem, horizon=6)):
        list(g.play(learner, rounds[:half]))
        twin = pickle.loads(pickle.dumps(learner))
        assert list(g.play(twin, rounds[half:])) == list(g.play(learner, rounds[half:]))
