"""The pages for `solve` and `learn`: the answer first, then the evidence."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gftpl_mip.core.history import History
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.online.runner import Round
from gftpl_mip.report import figures, series, wording
from gftpl_mip.report.page import Page
from gftpl_mip.report.wording import money

_REPLAY = (
    "A replay takes bids as true values. "
    "It cannot see first-price shading, bids hidden by an old reserve, or bidders who adapt."
)


def _beside_first(value: float, baselines: dict[str, float]) -> str:
    return next(
        (f", {wording.against(value, other)} against {label}" for label, other in baselines.items() if other > 0), ""
    )


def solve_report(path: Path, title: str, result: dict[str, Any], problem: AnyProblem, history: History[Any]) -> None:
    """`history` is the whole log, of which the result was fitted on the first `rounds`."""
    answer = (
        f"This answer earns {money(result['value'])}{_beside_first(result['value'], result['baselines'])} "
        f"({wording.proof(result)})."
    )
    page, fitted = (
        Page(title, f"{answer} {result['holdout']['verdict']}" if result["holdout"] else answer),
        history[: result["rounds"]],
    )
    page.table(wording.action_grid(problem, result["action"]))
    page.facts(wording.solve_facts(result))
    marks = series.checkpoints(len(history))
    actions = {**problem.baselines(fitted), "this answer": result["action"]}
    totals = {label: series.running_value(problem, action, history, marks) for label, action in actions.items()}
    note = f"The answer was fitted on rounds 1 to {len(fitted):,}, which flatter it."
    with figures.styled():
        page.figure("Payoff", _REPLAY, figures.over_time(marks, totals, "total so far"))
        if behind := {label: totals["this answer"] - total for label, total in list(totals.items())[:-1]}:
            page.figure(
                "Regret of the baselines",
                f"What each has lost against this answer. {note}",
                figures.over_time(marks, behind, "behind this answer"),
            )
        _add_curves(page, problem, result["action"], fitted)
    page.save(path)


def learn_report(
    path: Path, title: str, result: dict[str, Any], problem: AnyProblem, history: History[Any], played: list[Round]
) -> None:
    """`played` holds the last rounds of `history`: those of this run."""
    answer = f"The learner earned {money(result['payoff'])}{_beside_first(result['payoff'], result['baselines'])}."
    page = Page(
        title,
        f"{answer} The best fixed action found in hindsight earns {money(result['hindsight']['value'])}. "
        "Use this next:",
    )
    page.table(wording.action_grid(problem, result["next_action"]))
    page.facts(wording.learn_facts(problem, result))
    with figures.styled():
        if played:
            _add_play(page, problem, result["hindsight"]["action"], history, played)
        _add_curves(page, problem, result["next_action"], history)
    page.save(path)


def _add_play(page: Page, problem: AnyProblem, best: Any, history: History[Any], played: list[Round]) -> None:
    earlier, marks = len(history) - len(played), series.checkpoints(len(played))
    rounds, fixed = [earlier + mark for mark in marks], {**problem.baselines(history), "best in hindsight": best}
    totals = {"learner": np.cumsum([0.0, *(one.payoff for one in played)])[marks]}
    totals |= {
        label: series.running_value(problem, action, history[earlier:], marks) for label, action in fixed.items()
    }
    regrets = {
        label: totals["best in hindsight"] - total for label, total in totals.items() if label != "best in hindsight"
    }
    page.figure("Payoff", _REPLAY, figures.over_time(rounds, totals, "total in this run"))
    page.figure(
        "Regret",
        "How far each is behind the best fixed action. Lower is better.",
        figures.over_time(rounds, regrets, "regret in this run"),
    )
    marks = series.checkpoints(len(played) - 1, 1000)
    shown = [dict(islice(problem.numbers_in(problem.completed(played[mark].action)), 10)) for mark in marks]
    paths = {label: [one[label] for one in shown] for label in shown[0]}
    page.figure(
        "Prices over time",
        "What the learner played, for up to ten names.",
        figures.over_time([earlier + 1 + mark for mark in marks], paths, "played", steps=True),
    )


def _add_curves(page: Page, problem: AnyProblem, action: Any, history: History[Any]) -> None:
    if curves := series.revenue_curves(problem, action, history):
        note = (
            f"The total as one choice moves and the others stay, for up to {series.MOST_SHOWN}. "
            "The line marks the one chosen; a flat top means that it matters little."
        )
        page.figure("Revenue curves", note, figures.revenue_curves(curves))
