import pytest

import gftpl_mip as g
from gftpl_mip.report.later_rounds import judged


@pytest.mark.parametrize(("labels", "words"), [("a", "a"), ("ab", "a and b"), ("abc", "a, b and c")])
def test_baselines_are_listed_as_in_a_sentence(labels, words):
    problem, later = g.Reserves(["ann"], [1, 2]), g.History([{"ann": 2}] * 40)
    found = judged(problem, {"ann": 2}, {label: {"ann": 1} for label in labels}, later)
    assert found["verdict"] == f"The gain holds up against {words}."
