import pytest

import gftpl_mip as g
from gftpl_mip.oracles.methods.allocation.whole_bundles import AllocationRange


@pytest.mark.parametrize("units", [3, 8, 11, 23])
def test_the_range_of_mir_has_its_own_matrix(units):
    assert g.check_problem(AllocationRange(g.Allocation(["a", "b"], units))).ok
