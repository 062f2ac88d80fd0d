import numpy as np

from gftpl_mip.oracles.solvers._cbc_log import from_log
from tests.oracles.test_solvers import knapsack


def read(log):
    return from_log(log, knapsack(), np.zeros(3), 0.0)


def test_a_later_build_proves_infeasibility_in_other_words():
    assert read("Bound tightening: infeasibility proved").status == "infeasible"


def test_a_later_builds_bound_counts_once_it_branches_and_allows_for_rounding():
    stopped = "Result - Stopped on time limit\nLower bound: -1.23456e+06\n"
    assert read(stopped).bound is None
    assert 1_234_565 <= read("Nodes   OnTree\n" + stopped).bound < 1_234_600
