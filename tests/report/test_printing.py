"""Every public object prints briefly and safely, and printing does no work."""

import pickle
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pytest

import gftpl_mip as g
from gftpl_mip.game.history import Packed
from gftpl_mip.oracles.registry import oracle_names
from tests.cases import VARIANTS, case

HOSTILE = "<b>$x$ & \x1b[31m\nann</b>"


def shown(thing):
    """The three printed forms, the last as a browser would read it."""
    page = ElementTree.fromstring(thing._repr_html_())
    assert {one.tag for one in page.iter()} <= {"div", "strong", "table", "thead", "tbody", "tr", "th", "td"}
    forms = [repr(thing), str(thing), " ".join(page.itertext())]
    assert repr(thing).isprintable() and not any(" at 0x" in one or "\x1b" in one or len(one) > 4000 for one in forms)
    return forms


def lowest(problem, history):
    return problem.default_action()


@pytest.mark.parametrize("variant", [*VARIANTS, "model"])
def test_everything_of_every_problem_prints_its_names(variant):
    problem, history = g.generate("model", 3, items=3) if variant == "model" else case(variant, 1)
    learner = g.GeneralizedFTPL(problem, lowest, seed=1)
    assert shown(learner) and shown(history)
    run = g.play(learner, history)
    assert "1 rounds" in (next(run), shown(run))[1][0]
    for thing in (problem, learner, g.FunctionOracle(lowest).solve(problem, history)):
        assert all(problem.names[0] in form for form in shown(thing)[1:])


def test_oracles_print_as_the_call_that_makes_them():
    for name in oracle_names():
        oracle = g.make_oracle(name, time_limit=3, seed=2)
        assert shown(eval(shown(oracle)[0], {"make_oracle": g.make_oracle, "MipOracle": g.MipOracle})) == shown(oracle)
    assert repr(g.MipOracle("cbc", gap=0.1, threads=2)) == "MipOracle(solver='cbc', gap=0.1, threads=2)"
    assert shown(g.IntegerWeights(lowest))[0] == "IntegerWeights(FunctionOracle(function=lowest))"


def test_names_stay_text():
    problem, history = g.Reserves([HOSTILE], [1, 2]), g.History([{HOSTILE: 2}] * 2, labels=[HOSTILE, "b"])
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1)
    learner.act()
    for thing in (problem, history, learner, g.make_oracle().solve(problem, history)):
        assert all(r"<b>$x$ & \x1b[31m\nann</b>" in form for form in shown(thing)[1:])
        assert "mathjax_ignore" in thing._repr_html_()


def test_large_objects_print_briefly_and_read_few_rounds():
    names, read = [f"{'long' * 50}{at}" for at in range(3000)], []

    class Many(Packed):
        def __len__(self):
            return 10**6

        def __getitem__(self, at):
            read.append(at)
            return dict.fromkeys(names, 1.0)

    assert "1,000,000" in shown(g.History(Many()))[1] and len(set(read)) == 7
    problem = g.Reserves(names, range(1, 500))
    assert "3,000 in all" in shown(problem)[0]
    for action in (problem.default_action(), np.zeros(3000), tuple(names)):
        assert all("3,000 in all" in form for form in shown(g.Solution(action=action, value=1)))


def test_a_solution_speaks_of_cost_and_claims_only_what_is_proven():
    class Costs(g.Reserves):
        minimises = True

    found = g.FunctionOracle(lowest).solve(Costs(["a"], [2]), g.History([{"a": 3}]))
    assert "cost -2" in " ".join(str(pickle.loads(pickle.dumps(found))).split()) and "no proven bound" in str(found)
    assert "at most 4, a gap of 25%" in str(g.Solution(action=1, value=3, bound=4))


def test_a_users_problem_keeps_its_own_repr_or_gets_one():
    class Mine(g.Problem):
        payoff = perturbation = None

        def __init__(self, size, unkept=None):
            self.size = size

    @dataclass
    class Own(Mine):
        size: int

    assert shown(Mine(3, 4))[0] == "Mine(size=3)"
    assert str(Own(3)).endswith("Own(size=3)") and Own(3)._repr_html_() is None
    contextual = g.Contextual(Mine(1), lowest, [0, 1])
    assert shown(contextual)[0] == "Contextual(base=Mine(size=1), respond=lowest, contexts=[0, 1])"


def test_a_learner_says_what_it_stands_on_and_printing_asks_no_oracle():
    asked, table = [], g.make_oracle("table")
    exact = g.FunctionOracle(lambda *instance: asked.append(1) or table.solve(*instance), exact=True)
    learner = g.GeneralizedFTPL(g.Reserves(["ann", "bob", "cy"], [1, 2, 3]), exact, seed=1)
    assert "guarantee" not in shown(learner)[1] and not asked
    list(g.play(learner, [{"ann": 3}, {"bob": 1}, {"cy": 1}, {"bob": 1}] * 20))
    before, text = len(asked), shown(learner)[1]
    assert len(asked) == before and "on: every action" in text and "earned by ['ann']" in text
    assert learner.guarantee and learner.own_prices == ["ann"]


def test_the_guarantee_is_false_when_it_is_off():
    problem, history = g.generate("reserves", 6, bidders=2, grid=3)
    learners = {
        "a heuristic oracle": g.GeneralizedFTPL(problem, lowest, cautious=False),
        "follow-the-leader": g.GeneralizedFTPL(problem, g.make_oracle(), scale=0),
        "set by hand": g.ExplicitFTPL(problem, scale=1),
        "horizon of 2": g.Hedge(problem, horizon=2),
    }
    for reason, learner in learners.items():
        list(g.play(learner, history))
        assert reason in shown(learner)[1] and reason in learner.guarantee.note and not learner.guarantee
        assert getattr(learner, "own_prices", None) is None
    assert g.AdaHedge(problem).guarantee.holds


def test_a_guarantee_that_rests_on_the_certificate_is_left_to_be_asked_for():
    problem, history = g.generate("reserves", 30, bidders=9)
    learner = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1)
    list(g.play(learner, history))
    assert "ask for .guarantee" in str(learner)
    assert learner.guarantee and "local search led" in learner.guarantee.note
