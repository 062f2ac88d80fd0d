"""The pages for `solve` and `learn`: the answer first, then the evidence."""

from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from gftpl_mip.core.history import History
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.online.runner import Round
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.report import figures, series, wording
from gftpl_mip.report.page import Page
from gftpl_mip.report.wording import Terms

_REPLAY = (
    "A replay takes bids as true values. "
    "It cannot see first-price shading, bids hidden by an old reserve, or bidders who adapt."
)


def _beside_first(words: Terms, value: float, baselines: dict[str, float]) -> str:
    differences = ((label, words.against(value, other)) for label, other in baselines.items())
    return next((f", {difference} against {label}" for label, difference in differences if difference), "")


def _add_totals(page: Page, problem: AnyProblem, rounds: list[int], totals: dict[str, Any], base: str | None) -> None:
    """As gains over the baseline `base`, if there is one: the totals themselves lie on top of each other."""
    words, note = wording.terms(problem), "" if isinstance(problem, ModelProblem) else _REPLAY
    if base is None or not np.isfinite(totals[base]).all():
        shown = {name: words.sign * total for name, total in totals.items()}
        return page.figure(words.total, note, figures.over_time(rounds, shown, "total so far"))
    gains = {name: total - totals[base] for name, total in totals.items() if name != base}
    return page.figure(f"Gain over {base}", note, figures.over_time(rounds, gains, "gain so far"))


def solve_report(path: Path, title: str, result: dict[str, Any], problem: AnyProblem, history: History[Any]) -> None:
    """`history` is the whole log, of which the result was fitted on the first `rounds`."""
    words = wording.terms(problem)
    beside = _beside_first(words, result["value"], result["baselines"])
    answer = f"This answer {words.earns} {words.money(result['value'])}{beside} ({wording.proof(result, words)})."
    page, fitted = (
        Page(title, f"{answer} {result['holdout']['verdict']}" if result["holdout"] else answer),
        history[: result["rounds"]],
    )
    page.table(wording.answers_grid(problem, result))
    page.facts(wording.solve_facts(problem, result))
    marks = series.checkpoints(len(history))
    baselines, cautious = problem.baselines(fitted), (result["holdout"] or {}).get("cautious")
    actions = baselines | ({"the cautious answer": cautious["action"]} if cautious else {})
    actions["this answer"] = result["action"]
    totals = {label: series.running_value(problem, action, history, marks) for label, action in actions.items()}
    note = f"The answer was fitted on rounds 1 to {len(fitted):,}, which flatter it."
    with figures.styled():
        _add_totals(page, problem, marks, totals, next(iter(baselines), None))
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
    words = wording.terms(problem)
    beside = _beside_first(words, result["payoff"], result["baselines"])
    answer = f"The learner {words.earned} {words.money(result['payoff'])}{beside}."
    page = Page(
        title,
        f"{answer} The best fixed action found in hindsight {words.earns} "
        f"{words.money(result['hindsight']['value'])}. Use this next:",
    )
    page.table(wording.next_action_grid(problem, result))
    page.facts(wording.learn_facts(problem, result))
    with figures.styled():
        if played:
            _add_play(page, problem, result["hindsight"]["action"], history, played)
        _add_curves(page, problem, result["next_action"], history)
    page.save(path)


def _add_play(page: Page, problem: AnyProblem, best: Any, history: History[Any], played: list[Round]) -> None:
    earlier, marks = len(history) - len(played), series.checkpoints(len(played))
    baselines = problem.baselines(history)
    rounds, fixed = [earlier + mark for mark in marks], {**baselines, "best in hindsight": best}
    totals = {"learner": np.cumsum([0.0, *(one.payoff for one in played)])[marks]}
    totals |= {
        label: series.running_value(problem, action, history[earlier:], marks) for label, action in fixed.items()
    }
    regrets = {
        label: totals["best in hindsight"] - total for label, total in totals.items() if label != "best in hindsight"
    }
    _add_totals(page, problem, rounds, totals, next(iter(baselines), None))
    page.figure(
        "Regret",
        "How far each is behind the best fixed action. Lower is better.",
        figures.over_time(rounds, regrets, "regret in this run"),
    )
    marks = series.checkpoints(len(played) - 1, 1000)
    shown = [dict(islice(problem.numbers_in(problem.completed(played[mark].action)), 10)) for mark in marks]
    paths = {label: [one[label] for one in shown] for label in shown[0]}
    page.figure(
        "Decisions over time" if isinstance(problem, ModelProblem) else "Prices over time",
        "What the learner played, for up to ten names.",
        figures.over_time([earlier + 1 + mark for mark in marks], paths, "played", steps=True),
    )


def _add_curves(page: Page, problem: AnyProblem, action: Any, history: History[Any]) -> None:
    if curves := series.revenue_curves(problem, action, history):
        note = (
            f"The total as one choice moves and the others stay, for up to {series.MOST_SHOWN}. "
            "The line marks the one chosen; a flat curve means that it matters little."
        )
        words = wording.terms(problem)
        shown = {name: (tried, words.sign * values, chosen) for name, (tried, values, chosen) in curves.items()}
        heading = f"{words.total} curves" if isinstance(problem, ModelProblem) else "Revenue curves"
        page.figure(heading, note, figures.revenue_curves(shown, f"total {words.value}"))
