import pickle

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
