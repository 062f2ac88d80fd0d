import pytest

import gftpl_mip as g
from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.methods import Method


class Changed(g.Reserves):
    pass


@pytest.mark.parametrize(("inherited", "for_subclass"), [(True, "reserves"), (False, "grid")])
def test_a_problem_gets_the_nearest_version_that_it_may_inherit(inherited, for_subclass):
    method = Method(lambda _: "any")
    method.register(GridProblem)(lambda _: "grid")
    method.register(g.Reserves, inherited=inherited)(lambda _: "reserves")
    assert method(g.Reserves(["ann"], [1])) == "reserves"
    assert method(Changed(["ann"], [1])) == for_subclass
    assert method(g.ContinuousPricing(["tea"])) == "any"
