import math

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.processes.deadline import Deadline
from tests.cases import played


@pytest.mark.parametrize("variant", ["reserves", "groups", "crowd"])
def test_narrowing_keeps_a_best_choice(variant):
    dropped = 0
    for seed in range(150):
        problem, observations = played(variant, seed, 1 + seed % 25)
        history = g.History(observations, np.random.default_rng(seed).choice([0.3, 1, 4], len(observations)))
        box = narrow(problem, history, problem.box, Deadline())
        dropped += box != problem.box
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())
    assert dropped > 20


def test_narrowing_keeps_a_best_choice_on_fine_grids():
    for seed in range(30):
        problem, history = g.generate("reserves", 5 + 3 * seed, seed=seed, bidders=4, grid=15)
        box = narrow(problem, history, problem.box, Deadline())
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())


def test_the_strong_relaxation_is_far_tighter_than_big_m():
    problem, history = g.generate("reserves", 25, bidders=3, grid=8)
    strong, textbook = (g.study_formulation(problem, history, name) for name in ("strong", "big-m"))
    assert math.isclose(strong.value, textbook.value)
    assert strong.relaxation - strong.value < (textbook.relaxation - textbook.value) / 3
