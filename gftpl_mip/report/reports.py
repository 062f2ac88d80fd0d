"""The pages for `solve` and `learn`: the answer first, then the evidence."""

import math
from pathlib import Path
from typing import Any

from gftpl_mip.game.baselines import baselines as baselines_of
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.learner import Learner
from gftpl_mip.online.runner import Round
from gftpl_mip.printing.rules import is_tree
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.report import facts, figures, plots, series, wording
from gftpl_mip.report.experts_page import add_experts
from gftpl_mip.report.page import Page
from gftpl_mip.report.tree_drawing import tree_figure
from gftpl_mip.report.wording import Terms

_REPLAY = (
    "A replay takes bids as true values. "
    "It cannot see first-price shading, bids hidden by an old reserve, or bidders who adapt."
)


def _beside(words: Terms, value: float, baselines: dict[str, float]) -> str:
    differences = ((label, words.against(value, other)) for label, other in baselines.items())
    return "".join(f", {difference} against {label}" for label, difference in differences if difference)


def _add_totals(
    page: Page, problem: AnyProblem, history: History[Any], plays: dict[str, Any], base: str | None, start: int = 0
) -> None:
    """As gains over the baseline `base`, if there is one: the totals themselves lie on top of each other."""
    if base is not None and not math.isfinite(problem.value(plays[base], history)):
        base = None
    page.figure(
        wording.terms(problem).total if base is None else f"Gain over {base}",
        "" if isinstance(getattr(problem, "base", problem), ModelProblem) else _REPLAY,
        figures.drawn(plots.totals, problem, history, plays, over=base, start=start),
    )


def solve_report(
    path: Path, title: str, result: dict[str, Any], problem: AnyProblem, history: History[Any], rivals: dict[str, Any]
) -> None:
    """`history` is the whole log, of which the result was fitted on the first `rounds`. `rivals` join the baselines."""
    words = wording.terms(problem)
    beside = _beside(words, result["value"], result["baselines"])
    answer = f"This answer {words.earns} {words.money(result['value'])}{beside} ({wording.proof(result, words)})."
    page, fitted = (
        Page(title, f"{answer} {result['holdout']['verdict']}" if result["holdout"] else answer),
        history[: result["rounds"]],
    )
    page.action(wording.answers_grid(problem, result))
    page.facts(facts.of_solve(problem, result))
    if hidden := result["censoring"]:  # a plot of the bids seen would wrong every lower reserve
        if hidden["estimate"]:
            page.action(wording.action_grid(problem, hidden["estimate"]["action"]))
        return page.save(path)
    baselines, cautious = rivals | baselines_of(problem, fitted), (result["holdout"] or {}).get("cautious")
    others = baselines | ({"the cautious answer": cautious["action"]} if cautious else {})
    note = f"The answer was fitted on rounds 1 to {len(fitted):,}, which flatter it."
    with figures.styled():
        _add_tree(page, result["action"])
        _add_totals(page, problem, history, others | {"this answer": result["action"]}, next(iter(baselines), None))
        if others:
            behind = figures.drawn(plots.regret, problem, history, others, result["action"])
            behind.axes[0].set_ylabel("behind this answer")
            page.figure("Regret of the baselines", f"What each has lost against this answer. {note}", behind)
        _add_curves(page, problem, result["action"], fitted)
    return page.save(path)


def learn_report(
    path: Path,
    title: str,
    result: dict[str, Any],
    learner: Learner,
    played: list[Round],
    problem: AnyProblem,
    history: History[Any],
) -> None:
    """`played` holds the last rounds of `history`: those of this run."""
    adapt, whole = result["adapt"], bool(result["baselines"]) or not result["censoring"]
    played = [one._replace(action=completed(problem, one.action)) for one in played] if result["censoring"] else played
    words = wording.terms(problem)
    beside = _beside(words, result["payoff"], result["baselines"])
    proven = wording.certified(problem, result)
    lead = "This run has no certificate." if proven.certificate is None else f"Proven: {proven.in_words()}."
    answer = f"{lead} The learner {words.earned} {words.money(result['payoff'])}{beside}."
    page = Page(
        title,
        f"{answer} The best fixed action found in hindsight {words.earns} "
        f"{words.money(result['hindsight']['value'])}. Use this next:",
    )
    page.action(wording.next_action_grid(learner.problem, result))
    page.facts(facts.of_learn(problem, result))
    with figures.styled():
        _add_tree(page, result["next_action"])
        if isinstance(learner, AdaptiveFTPL) and adapt["experts"]:
            add_experts(page, problem, adapt, learner.strategy.board.marks)
        if played and whole:  # a plot of the bids seen would wrong every lower reserve
            _add_play(page, problem, result["hindsight"]["action"], history, played)
        if whole and not adapt:  # curves over the whole log say nothing of an action that was fitted to its end
            _add_curves(page, problem, completed(problem, result["next_action"]), history)
    page.save(path)


def _add_play(page: Page, problem: AnyProblem, best: Any, history: History[Any], played: list[Round]) -> None:
    earlier, baselines = len(history) - len(played), baselines_of(problem, history)
    rounds, plays = history[earlier:], {"learner": played, **baselines}
    _add_totals(page, problem, rounds, plays | {"best in hindsight": best}, next(iter(baselines), None), earlier)
    regret = figures.drawn(plots.regret, problem, rounds, plays, best, start=earlier)
    regret.axes[0].set_ylabel("regret in this run")
    page.figure("Regret", "How far each is behind the best fixed action. Lower is better.", regret)
    if problem.solved_by_leaves:
        return
    page.figure(
        "Decisions over time" if isinstance(problem, ModelProblem) else "Prices over time",
        "What the learner played, for up to ten names: first those that differ from the rest.",
        figures.drawn(plots.actions, problem, played, start=earlier),
    )


def _add_tree(page: Page, action: Any) -> None:
    if is_tree(action) and "action" not in action["tree"]:
        page.figure(
            "The tree", "Read from the left. A leaf shows the entries in which the leaves differ.", tree_figure(action)
        )


def _add_curves(page: Page, problem: AnyProblem, action: Any, history: History[Any]) -> None:
    if is_tree(action):
        return
    curves = figures.drawn_in_panels(plots.revenue_curves, problem, history, action)
    if curves.axes:
        note = (
            f"The total as one choice moves and the others stay, for up to {series.MOST_SHOWN}. "
            "The line marks the one chosen; a flat curve means that it matters little."
        )
        heading = f"{wording.terms(problem).total} curves" if isinstance(problem, ModelProblem) else "Revenue curves"
        page.figure(heading, note, curves)
