import math

import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.formulations.modelling.narrowing import narrow
from gftpl_mip.processes.deadline import Deadline
from tests.cases import played
from tests.conftest import seeds, size


@pytest.mark.parametrize("variant", ["reserves", "groups", "crowd"])
def test_narrowing_keeps_a_best_choice(variant):
    dropped, tried = 0, seeds(25, 150)
    for seed in tried:
        problem, observations = played(variant, seed, 1 + seed % 25)
        history = g.History(observations, np.random.default_rng(seed).choice([0.3, 1, 4], len(observations)))
        box = narrow(problem, history, problem.box, Deadline())
        dropped += box != problem.box
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())
    assert dropped > len(tried) * 2 / 15


def test_narrowing_keeps_a_best_choice_on_fine_grids():
    for seed in seeds(15, 30):
        problem, history = g.generate("reserves", 5 + 3 * seed, seed=seed, bidders=4, grid=15)
        box = narrow(problem, history, problem.box, Deadline())
        assert problem.tabulate(box, history).max() == approx(problem.tabulate(problem.box, history).max())


def test_the_strong_relaxation_is_far_tighter_than_big_m():
    problem, history = g.generate("reserves", size(8, 25), bidders=3, grid=8)
    strong, textbook = (g.study_formulation(problem, history, name) for name in ("strong", "big-m"))
    assert math.isclose(strong.value, textbook.value)
    assert strong.relaxation - strong.value < (textbook.relaxation - textbook.value) / 3
