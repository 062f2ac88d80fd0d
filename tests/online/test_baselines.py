import math

import pytest
from pytest import approx

import gftpl_mip as g
from tests.cases import VARIANTS, played


@pytest.mark.parametrize("kind", ["iid", "adversarial"])
def test_hedges_keep_their_bounds(kind):
    problem, history = g.generate("reserves", 800, kind=kind, bidders=2, grid=8)
    best = problem.tabulate(problem.box, history).max()
    for learner in (g.Hedge(problem, horizon=800, seed=1), g.AdaHedge(problem, seed=1)):
        assert best - sum(one.payoff for one in g.play(learner, history)) < math.sqrt(800 * math.log(64) / 2)


@pytest.mark.parametrize("variant", VARIANTS)
def test_adahedge_plays_only_allowed_actions(variant):
    problem, rounds = played(variant, 0, 8)
    assert all(problem.check_action(one.action) == one.action for one in g.play(g.AdaHedge(problem, seed=1), rounds))


def test_too_many_actions_are_refused():
    with pytest.raises(g.InputError, match=r"too many to list.*--learner gftpl"):
        g.AdaHedge(g.Reserves(list("abcdefgh"), g.price_grid(20, 1)))


def test_the_papers_formulas():
    problem = g.Reserves(["a", "b"], g.price_grid(8, top=1))
    root = math.sqrt(2 * 100 * 1.2 * 2)
    assert g.bounds.worst_case(problem, 100, tolerance=0.1) == approx((root, 2 * 6 * root + 10.1))
    assert g.bounds.worst_case(g.Reserves(["a", "b"], g.price_grid(8, top=50)), 100).scale == approx(50 * 20)
    assert g.bounds.worst_case(problem, 100, batch=4).regret == approx(2 * g.bounds.worst_case(problem, 100).regret)
    assert (g.bounds.grid_size(10_000), g.bounds.grid_size(100, single_minded_items=3)) == (100, 30)
    assert g.bounds.iid_shortfall(200, 10, risk=math.exp(-4)) == approx(0.15)
    assert g.bounds.markov_shortfall(700, 0, g.bounds.sticky_spectral_gap(0.5), risk=2 / math.e) == approx(0.8)
    scale, bound = g.bounds.transductive(problem, 100, contexts=3, log_policies=4)
    assert bound == approx(100 * 6 * 2 / (scale / 2) + scale * math.sqrt(2 * 6 * 3 * 4))
