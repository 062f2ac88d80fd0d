import numpy as np
import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.oracles.methods.allocation.whole_bundles import AllocationRange
from tests.conftest import seeds

pytestmark = pytest.mark.usefixtures("few_restarts")


def wide_demands(rng, names, units):
    def demand():
        steps = [[int(rng.integers(1, units)), round(rng.random(), 2)] for _ in range(3)]
        return (
            {"values": [[count, worth * units] for count, worth in steps]}
            if rng.random() < 0.5
            else {"unit_prices": steps}
        )

    return g.History([{name: demand() for name in names} for _ in range(2)])


@pytest.mark.parametrize("seed", seeds(10, 25))
def test_mir_is_the_best_in_its_range_and_dp_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    problem = g.Allocation(["a", "b", "c"][: 2 + seed % 2], int(rng.integers(9, 60)))
    history = wide_demands(rng, problem.names, problem.units)
    in_range = np.array([problem.encode(one) for one in AllocationRange(problem).actions()])
    found, best = g.make_oracle("mir").solve(problem, history), problem.tabulate(problem.box, history).max()
    assert found.value == approx(problem.score(in_range, history).max())
    assert found.value >= best / 2
    assert g.make_oracle("dp").solve(problem, history).value == approx(best)
    assert g.make_oracle("mip").solve(problem, history).value == approx(best)


@pytest.mark.parametrize("seed", range(15))
def test_mir_with_falling_prices_is_the_best_in_its_range(seed):
    rng = np.random.default_rng(seed)
    problem = g.Allocation(["a", "b", "c"], int(rng.integers(19, 60)))
    falling = {name: np.column_stack([rng.integers(1, 15, 3), np.sort(rng.random(3))[::-1]]) for name in "abc"}
    history = g.History([{name: {"unit_prices": steps.tolist()} for name, steps in falling.items()}])
    in_range = np.array([problem.encode(one) for one in AllocationRange(problem).actions()])
    assert g.make_oracle("mir").solve(problem, history).value == approx(problem.score(in_range, history).max())


def test_mir_and_auto_take_any_number_of_units():
    problem = g.Allocation(["a", "b", "c"], 10**12 + 7)
    history = wide_demands(np.random.default_rng(1), problem.names, problem.units)
    best = g.make_oracle().solve(problem, history)
    assert best.status == "optimal"
    assert best.value / 2 <= g.make_oracle("mir").solve(problem, history).value <= best.value
