import pytest
from pytest import approx

import gftpl_mip as g
from gftpl_mip.oracles.methods.reserves.surrogate import RelaxedReserves
from tests.cases import case, optimum


@pytest.mark.parametrize("variant", ["reserves", "two-units", "groups"])
def test_the_relaxation_is_solved_exactly_and_never_overstates(variant):
    for seed in range(12):
        (problem, history), oracle = case(variant, seed), g.make_oracle("roughgarden-wang")
        relaxed = oracle.surrogate(problem)
        assert isinstance(relaxed, RelaxedReserves)
        values = [(relaxed.value(one, history), problem.value(one, history)) for one in problem.actions()]
        assert all(lower <= true + 1e-9 for lower, true in values)
        assert oracle.solve(relaxed, history).value == approx(max(values)[0])
        assert max(values)[0] >= optimum(variant, seed) / 2 - 1e-9
