import pytest

import gftpl_mip as g


def test_an_oversized_model_is_refused_before_it_is_built():
    problem, history = g.generate("levels", 20, bidders=9, grid=20, levels=3)
    with pytest.raises(g.InputError, match="--oracle local-search"):
        g.MipOracle(formulation="path").solve(problem, history)
