"""The reports' plots, for your own figures. Each takes matplotlib axes, or makes them, and returns them.

`totals` and `regret` compare *plays*: a dict, by label, of actions, solutions and runs from `play`. An action is played
in every round. A run must cover the history; it is played to its end if it has not been yet. A play's colour follows
from its place in the dict, so it is the same in both.

>>> import gftpl_mip as g
>>> from matplotlib.figure import Figure
>>> problem, history = g.generate("reserves", 30, bidders=2, grid=4)
>>> run = g.play(g.GeneralizedFTPL(problem, g.make_oracle(), seed=1), history)
>>> best = g.make_oracle().solve(problem, history)
>>> g.plots.regret(problem, history, {"learner": run}, best, ax=Figure().subplots()).get_ylabel()
'regret'
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING, Any

from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.names import listing
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.runner import Round, same_action
from gftpl_mip.printing.action_tables import flat
from gftpl_mip.printing.long_tables import telling_first
from gftpl_mip.printing.rules import is_tree
from gftpl_mip.report import bench_figures, figures, series, wording
from gftpl_mip.report.showing import numbers_in

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from gftpl_mip.report.figures import Panels

__all__ = [
    "actions",
    "performance_profile",
    "quality_against_time",
    "regret",
    "revenue_curves",
    "totals",
    "value_against_time",
]
_MOST_LINES = 10


def totals(
    problem: AnyProblem,
    history: History[Any],
    plays: Mapping[str, Any],
    *,
    over: str | None = None,
    start: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot what each of `plays` has earned so far, or paid if the problem minimises, round by round.

    Args:
        plays: actions, solutions and runs, by label.
        over: the label of one of them. The others are then shown as gains over it, which tells close totals apart.
        start: how many rounds came before this history, for numbering.
    """
    marks, earned = series.running_totals(problem, history, plays)
    if over is None:
        lines, label = {name: wording.terms(problem).sign * total for name, total in earned.items()}, "total so far"
    elif over in earned:
        lines, label = {name: total - earned[over] for name, total in earned.items()}, "gain so far"
    else:
        raise InputError(f"over is {over!r}, which is none of the plays. Give one of {listing(plays)}.")
    return figures.over_time(ax, [start + mark for mark in marks], lines, label, hidden=over)


def regret(
    problem: AnyProblem,
    history: History[Any],
    plays: Mapping[str, Any],
    best: Any,
    *,
    start: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot how far each of `plays` is behind one fixed action, round by round.

    Args:
        plays: actions, solutions and runs, by label.
        best: that action or its solution. If it is the best on the whole history, each line ends at the regret.
        start: how many rounds came before this history, for numbering.
    """
    marks, earned = series.running_totals(problem, history, plays)
    most = series.running_value(problem, series.action_in(best), history, marks)
    lines = {name: most - total for name, total in earned.items()}
    return figures.over_time(ax, [start + mark for mark in marks], lines, "regret")


def actions(problem: AnyProblem, run: Iterable[Round], *, start: int = 0, ax: Axes | None = None) -> Axes:
    """Plot what a learner played, round by round: a line for each of up to ten of the action's numbers.

    Of more, those come first that were played differently from most.

    Args:
        run: what `play` returned, or a list of its rounds.
        start: how many rounds came before the run, for numbering.
    """
    played = series.rounds_in(run)
    marks = series.checkpoints(len(played) - 1, 1000) if played else []
    shown: list[dict[str, float]] = []
    for earlier, mark in pairwise([0, *marks]):
        same = shown and same_action(played[mark].action, played[earlier].action)
        shown.append(shown[-1] if same else dict(_numbers(problem, played[mark].action)))
    if not (shown and shown[-1]):
        raise InputError("The run has no rounds, or its actions hold no numbers. Look at its to_frame() instead.")
    lines = {label: [one.get(label, float("nan")) for one in shown] for label in _telling(shown)}
    return figures.over_time(ax, [start + 1 + mark for mark in marks], lines, "played", steps=True)


def _telling(actions: list[dict[str, float]]) -> list[str]:
    """By the last action, and among equals by one from each tenth of the run."""
    labels = list(actions[-1])
    courses = [[wording.money(one.get(label)) for one in actions[:: -max(1, len(actions) // 10)]] for label in labels]
    order = telling_first(courses)
    order = [order[at] for at in telling_first([courses[at][:1] for at in order])]
    return [labels[at] for at in sorted(order[:_MOST_LINES])]


def _numbers(problem: AnyProblem, action: Any) -> Iterable[tuple[str, float]]:
    if isinstance(action, Mapping):
        entries = numbers_in(problem, completed(problem, action))
    else:
        entries = flat(list(action) if isinstance(action, Iterable) else action, "action")
    return ((label, entry) for label, entry in entries if isinstance(entry, Real))


def revenue_curves(problem: AnyProblem, history: History[Any], action: Any, *, axes: Panels = None) -> list[Axes]:
    """Plot the total as one entry of an action moves and the others stay: a panel each, for up to twelve entries.

    A line marks the entry chosen. A flat curve means that it matters little.

    Args:
        action: an action that is a dict, or its solution.
        axes: the axes to draw in, which also limit the number of panels; or an empty figure to fill.

    Returns:
        The axes drawn in.
    """
    if is_tree(series.action_in(action)):
        raise InputError(
            "The action is a tree, which has no curves. Give one leaf's action and rounds, with problem.base."
        )
    if not isinstance(action := series.action_in(action), dict):
        raise InputError(f"The action is a {type(action).__name__}, which has no entries to move. Give a dict by name.")
    words, curves = wording.terms(problem), series.revenue_curves(problem, action, history)
    shown = {name: (tried, words.sign * values, chosen) for name, (tried, values, chosen) in curves.items()}
    return figures.revenue_curves(axes, shown, f"total {words.value}")


def quality_against_time(rows: pd.DataFrame | bench_figures.Rows, *, ax: Axes | None = None) -> Axes:
    """Plot a point for each offline run in the `rows` of `compare`: its seconds, and its gap to the best bound."""
    return bench_figures.quality_against_time(bench_figures.as_rows(rows), ax)


def performance_profile(rows: pd.DataFrame | bench_figures.Rows, *, ax: Axes | None = None) -> Axes:
    """Plot Dolan and Moré's profile of the `rows` of `compare`. High and left is best.

    For each oracle, it is the share of its offline runs that come within 0.1% of the best value found, in at most so
    many times the seconds of the quickest run that does.
    """
    return bench_figures.performance_profile(bench_figures.as_rows(rows), ax)


def value_against_time(rows: pd.DataFrame | bench_figures.Rows, *, axes: Panels = None) -> list[Axes]:
    """Plot each offline run's best action so far, from the `rows` of `compare`: a panel each for up to 12 instances.

    Args:
        axes: the axes to draw in, which also limit the number of panels; or an empty figure to fill.

    Returns:
        The axes drawn in.
    """
    return bench_figures.value_against_time(bench_figures.as_rows(rows), axes)
