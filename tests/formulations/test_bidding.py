from itertools import product

import numpy as np
from pytest import approx

import gftpl_mip as g
from tests import rules
from tests.formulations.solving import bare_solve


def test_no_overbidding_rows_are_added_when_broken():
    rng = np.random.default_rng(0)
    items = [f"i{at}" for at in range(13)]
    valuation = dict.fromkeys(items, 1.0) | {f"{a}+{b}": 2.0 for a, b in product(items[:4], items[4:8])}
    problem = g.Bidding(valuation, [1])
    history = g.History([{item: round(rng.random(), 1) for item in rng.choice(items, 5).tolist()} for _ in range(12)])
    allowed = [dict.fromkeys(items, 0.0) | dict.fromkeys(bundle.split("+"), 1.0) for bundle in valuation]
    assert bare_solve(problem, history, "strong", "scip").bound == approx(
        max(rules.value(problem, one, history) for one in allowed)
    )
