import gftpl_mip as g
from gftpl_mip.formulations.modelling.program import Scope, formulations_of


def test_the_knapsack_does_not_grow_with_the_units():
    sizes = set()
    for lot in (10, 10**6, 10**12):
        wants = {"a": {"values": [[3 * lot, 5]]}, "b": {"values": [[2 * lot, 3]]}, "c": {"values": [[2 * lot + 1, 4]]}}
        problem, history = g.Allocation(wants, 4 * lot), g.History([wants])
        sizes.add(formulations_of(problem)["strong"](problem, history, Scope()).model.matrix.shape)
        found = g.MipOracle().solve(problem, history)
        assert (found.value, found.status) == (5, "optimal")
    assert len(sizes) == 1
