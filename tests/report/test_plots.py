"""The public plots draw the right figures, in the axes that they are given."""

import io
import runpy

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import gftpl_mip as g
from tests.conftest import ROOT

NAME = r"_$\bad{$"
PROBLEM = g.Reserves([NAME], [1, 2])
HISTORY = g.History([{NAME: 2}, {NAME: 2}, {NAME: 1}], weights=[1, 2, 1])


def run():
    """It plays 1, 2, 2 and earns 1, 2, 0."""
    return g.play(g.GeneralizedFTPL(PROBLEM, g.make_oracle("table"), scale=0), HISTORY)


def lines(axes):
    axes.figure.savefig(io.BytesIO(), format="svg")  # a label read as mathematics would fail here
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    return dict(zip(labels, (list(line.get_ydata()) for line in axes.get_lines()), strict=True))


def test_totals_regret_and_actions():
    left, middle, right = Figure().subplots(1, 3)
    played, best = run(), g.make_oracle("table").solve(PROBLEM, HISTORY)
    plays = {NAME: played, "low": {NAME: 1}, "best": best}
    assert g.plots.totals(PROBLEM, HISTORY, plays, over="low", ax=left) is left
    assert lines(left) == {NAME: [0, 0, 2, 1], "best": [0, 1, 3, 2]}
    middle.plot([7], label="mine")
    assert lines(g.plots.regret(PROBLEM, HISTORY, {"run": played}, best, ax=middle)) == {
        "mine": [7],
        "run": [0, 1, 1, 1],
    }
    assert lines(g.plots.actions(PROBLEM, list(run()), start=10, ax=right)) == {NAME: [1, 2, 2]}
    assert list(right.get_lines()[0].get_xdata()) == [11, 12, 13]


def test_without_axes_a_plot_makes_a_pyplot_figure():
    (axes,) = g.plots.revenue_curves(PROBLEM, HISTORY, {NAME: 2})
    assert axes is pyplot.gca() and axes.get_lines()[0].get_xydata().tolist() == [[1, 4], [2, 6]]
    assert lines(g.plots.totals(PROBLEM, HISTORY, {"run": run()})) == {"run": [0, 1, 5, 5]}
    axes.figure.savefig(io.BytesIO(), format="svg")
    pyplot.close("all")


def test_the_axes_given_limit_the_panels():
    problem, history = g.generate("reserves", 5, bidders=5)
    grid = Figure().subplots(2, 2)
    assert g.plots.revenue_curves(problem, history, problem.default_action(), axes=grid) == list(grid.flat)
    assert g.plots.revenue_curves(problem, history, problem.default_action(), axes=grid[0, 0]) == [grid[0, 0]]


def test_plays_that_do_not_fit_are_refused():
    for history, plays, over, message in (
        (HISTORY[:2], {"run": run()}, None, "has 3 rounds and the history 2"),
        (HISTORY, run(), None, "by label"),
        (HISTORY, {"run": run()}, "low", "none of the plays"),
    ):
        with pytest.raises(g.InputError, match=message):
            g.plots.totals(PROBLEM, history, plays, over=over)


def test_a_benchmarks_plots_take_its_frame():
    rows = pd.DataFrame(
        {"oracle": [NAME, "half", "failed"], "value": [4, 2, None], "gap": [0, 0.5, None], "seconds": [2, 1, 1]}
    ).assign(instance=NAME, mode="offline", known=float("nan"), trace=[[[1, 3], [2, 4]], [[1, 2]], []])
    quality, profile, progress = Figure().subplots(1, 3)
    assert lines(g.plots.quality_against_time(rows, ax=quality)) == {NAME: [0], "half": [50], "failed": []}
    assert [shares[-1] for shares in lines(g.plots.performance_profile(rows, ax=profile)).values()] == [1, 0, 0]
    assert g.plots.value_against_time(rows[:2], axes=progress) == [progress]
    assert lines(progress) == {NAME: [25, 0, 0], "half": [50, 50]}


def test_a_problem_of_ones_own_is_plotted_as_far_as_its_actions_allow():
    example = runpy.run_path(str(ROOT / "examples" / "shortest_paths.py"))
    problem = example["ShortestPaths"](2)
    history = g.History([dict.fromkeys(problem.graph.edges, 0.5)] * 2)
    played = g.play(g.GeneralizedFTPL(problem, example["dijkstra"], seed=1), history)
    assert list(played.to_frame()) == ["round", "payoff", "total", "action"] and history.to_frame().shape == (2, 4)
    assert lines(g.plots.totals(problem, history, {"run": played}, ax=Figure().subplots())) == {"run": [0, -1, -2]}
    with pytest.raises(g.InputError, match="no numbers"):
        g.plots.actions(problem, played)
    with pytest.raises(g.InputError, match="no entries to move"):
        g.plots.revenue_curves(problem, history, problem.default_action())


def colours(axes):
    return {line.get_label(): to_hex(line.get_color()) for line in axes.get_lines()}


def test_a_series_keeps_its_colour():
    plays = {"low": {NAME: 1}, "run": run(), "high": {NAME: 2}}
    gains = colours(g.plots.totals(PROBLEM, HISTORY, plays, over="low", ax=Figure().subplots()))
    behind = colours(g.plots.regret(PROBLEM, HISTORY, plays, {NAME: 2}, ax=Figure().subplots()))
    assert gains.items() < behind.items() and len(set(behind.values())) == 3


def test_an_oracle_keeps_its_colour_under_any_cycle():
    rows = pd.DataFrame({"oracle": list("abcdefghijkl")}).assign(
        value=1, gap=0, seconds=1, instance="i", mode="offline", known=float("nan"), trace=[[[1, 1]]] * 12
    )
    with matplotlib.rc_context({"axes.prop_cycle": "cycler(color='rgb')"}):
        quality, profile, progress = Figure().subplots(1, 3)
        g.plots.value_against_time(rows, axes=progress)
        shown = colours(g.plots.quality_against_time(rows, ax=quality))
        assert shown == colours(g.plots.performance_profile(rows, ax=profile))
        assert list(shown.values()) == list(colours(progress).values())


@pytest.mark.laid_out
def test_no_setting_of_the_user_reaches_a_report(gftpl, tmp_path):
    def figures():
        assert gftpl("learn reserves log.csv --grid 3 --report page.html").status == 0
        return (tmp_path / "page.html").read_text().partition("<svg")[2]

    gftpl("generate reserves -o log.csv --rounds 5 --bidders 1")
    own = {"text.usetex": True, "axes.prop_cycle": "cycler(color='w')", "savefig.bbox": "tight", "font.family": "none"}
    with matplotlib.rc_context(own):
        drawn = figures()
        assert matplotlib.rcParams["text.usetex"]
    assert drawn == figures()
