import pickle

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.game.baselines import baselines
from gftpl_mip.game.parts import split


class Guess(g.Problem):
    def payoff(self, action, observation):
        return float(action == observation)

    def perturbation(self):
        return g.Datasets([g.History([1])], row=lambda action: [action], separation=1)


class GuessWithHabit(Guess):
    def baselines(self, history):
        return {"always 1": 1}


def test_an_ability_has_a_default_that_a_method_of_its_name_replaces():
    history = g.History([1, 0])
    assert (baselines(Guess(), history), baselines(GuessWithHabit(), history)) == ({}, {"always 1": 1})


def test_an_ability_can_be_called_as_a_method_and_nothing_else_can():
    problem, history = pickle.loads(pickle.dumps(Guess())), g.History([1, 0])
    assert problem.split(history) == split(problem, history) == [(problem, history)]
    assert (problem.settings(), problem.value_as_played(1, history), problem.completed(1)) == ({}, 1, 1)
    with pytest.raises(AttributeError, match="'Guess' object has no attribute 'splat'"):
        problem.splat(history)


def test_a_wrapper_that_passes_calls_on_has_the_abilities_of_what_it_wraps():
    class Wrapper:
        def __getattr__(self, name):
            return getattr(GuessWithHabit(), name)

    assert baselines(Wrapper(), g.History()) == {"always 1": 1}


def with_bonus(kind, bonus):
    """A subclass that pays `bonus(action, observation)` more."""

    class Changed(kind):
        def payoff(self, action, observation):
            return super().payoff(action, observation) + bonus(action, observation)

        def _value(self, action, history):
            return sum(weight * self.payoff(action, one) for weight, one in history)

        def score(self, choices, history):
            return np.array([self._value(self.decode(choice), history) for choice in choices.tolist()])

        def _upper_bound(self, history):
            return sum(weight * max(self.payoff(action, one) for action in self.actions()) for weight, one in history)

    return Changed


def test_a_subclass_that_pays_more_is_not_held_to_its_parents_margin():
    changed = with_bonus(g.Reserves, lambda action, bids: 10 * (action["a"] == 1 and bids.get("a") == 1.5))
    changed.tabulate = lambda self, box, history: np.array([self.value(a, history) for a in self.actions()], float)
    learner = g.GeneralizedFTPL(problem := changed(["a"], [1, 4]), g.make_oracle("table"), seed=1, scale=0)
    for bids in [{"a": 4.0}] * 70 + [{"a": 1.5}] * 25:
        learner.observe(bids)
    assert learner.certificate >= max(problem.value(one, learner.history) for one in problem.actions()) - learner.payoff
    assert learner.act() == {"a": 1}


def test_a_table_of_bids_goes_through_a_subclasss_scoring():
    changed = with_bonus(g.Bidding, lambda action, _: 5 * list(action.values()).count(0))
    problem = changed(dict.fromkeys("abc", 11), range(1, 12))
    assert g.make_oracle("table").solve(problem, g.History([dict.fromkeys("abc", 9)])).value == 15


def test_a_newcomer_meets_a_subclasss_default():
    class High(g.Reserves):
        def default_action(self):
            return dict.fromkeys(self.names, 4.0)

    assert g.GeneralizedFTPL(High(["a"], [1, 4]), g.make_oracle(), seed=1).observe({"b": 5.0}) == 4
