"""Of an action too long to print, the entries that differ from the rest are shown."""

import pytest
from matplotlib.figure import Figure

import gftpl_mip as g
from gftpl_mip.online.runner import Round

NAMES = [f"n{at}" for at in range(70)]


@pytest.mark.parametrize(("usual", "chosen"), [(0, 1), (1, 0), (2, 3)])
def test_cards_and_plots_show_the_one_that_differs(usual, chosen):
    problem, action = g.Allocation(NAMES, 200), dict.fromkeys(NAMES, usual) | {"n66": chosen}
    found = g.Solution(action=action, value=1)
    assert f"n66 {chosen} … 70 in all; the rest {usual}" in " ".join(str(found).split())
    assert f"{{'n66': {chosen}," in repr(found) and "n66" in found._repr_html_()
    lines = g.plots.actions(problem, [Round(action, 0)] * 3, ax=Figure().subplots()).get_lines()
    assert "n66" in [line.get_label() for line in lines]
    prices = {name: entry + 1 for name, entry in action.items()}
    panels = g.plots.revenue_curves(g.Reserves(NAMES, [1, 2, 3, 4]), g.History([{"n66": 1}]), prices, axes=Figure())
    assert "n66" in [axes.get_title() for axes in panels]


def test_the_terminal_and_the_report_show_it(gftpl, write, tmp_path):
    write("log.csv", "round,bidder,quantity,value\n" + "".join(f"1,{n},1,{9 if n == 'n66' else 1}\n" for n in NAMES))
    printed = gftpl("solve allocation log.csv --units 1 --report page.html").out
    assert "n66 1 … and 66 more, all at 0" in " ".join(printed.split())
    assert "<tbody><tr><td>n66</td>" in (tmp_path / "page.html").read_text()
