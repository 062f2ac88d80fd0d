"""The figures behind the plots."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import GridProblem
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.runner import Round, Run
from gftpl_mip.printing.action_tables import telling_entries_first
from gftpl_mip.printing.cards import cell
from gftpl_mip.printing.long_tables import telling_first
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.report.showing import numbers_in

MOST_SHOWN = 12


def checkpoints(rounds: int, most: int = 200) -> list[int]:
    return sorted(set(np.linspace(0, rounds, most + 1).round().astype(int).tolist()))


def running_value(problem: AnyProblem, action: Any, history: History[Any], marks: Sequence[int]) -> Floats:
    return np.cumsum([0.0, *(problem.value(action, history[first:last]) for first, last in pairwise(marks))])


def action_in(answer: Any) -> Any:
    return answer.action if isinstance(answer, Solution) else answer


def rounds_in(run: Iterable[Round]) -> list[Round]:
    return run.finished() if isinstance(run, Run) else list(run)


def running_totals(
    problem: AnyProblem, history: History[Any], plays: Mapping[str, Any]
) -> tuple[list[int], dict[str, Floats]]:
    """Some numbers of rounds, and what each action, solution or run has earned in so many. Weights count for all."""
    if not isinstance(plays, Mapping):
        raise InputError(f"The plays are a {type(plays).__name__}. Give them by label, such as {{'learner': run}}.")
    marks, totals = checkpoints(len(history)), {}
    for label, one in plays.items():
        if not (isinstance(one, Run) or (isinstance(one, list) and one and isinstance(one[0], Round))):
            totals[label] = running_value(problem, action_in(one), history, marks)
            continue
        payoffs = [played.payoff for played in rounds_in(one)]
        if len(payoffs) != len(history):
            raise InputError(
                f"The run {label!r} has {len(payoffs):,} rounds and the history {len(history):,}. "
                "Give the history that it played."
            )
        totals[label] = np.cumsum([0.0, *history.weights * payoffs])[marks]
    return marks, totals


def revenue_curves(
    problem: AnyProblem, action: dict[str, Any], history: History[Any]
) -> dict[str, tuple[Floats, Floats, float]]:
    """For a few entries of an action: the options, the total value at each, and the option chosen."""
    if isinstance(problem, ModelProblem):
        tried = ((name, _of_decision(problem, action, name, history)) for name in _telling_names(action))
        movable = ((name, curve) for name, curve in tried if np.isfinite(curve[1]).sum() > 1)
        return dict(islice(movable, MOST_SHOWN))
    if not (isinstance(problem, GridProblem) and problem.laddered):
        return dict(islice(_by_trial(problem, action, history), MOST_SHOWN))
    choice, value, curves = problem.encode(action), problem.value(action, history), {}
    first = len(problem.features) if isinstance(problem, FeaturePolicies) else 0
    numbers = list(numbers_in(problem, action))
    for at in sorted(telling_first([[cell(chosen)] for _, chosen in numbers])[:MOST_SHOWN]):
        axis, (label, chosen) = first + at, numbers[at]
        values, options = problem.sweep(choice, axis, history), _options(problem, axis - first)
        allowed = np.isfinite(values)
        curves[label] = (options[: len(values)][allowed], (values - values[choice[axis]] + value)[allowed], chosen)
    return curves


def _telling_names(action: dict[str, Any]) -> list[str]:
    return list(telling_entries_first(action) if len(action) > MOST_SHOWN else action)


def _of_decision(
    problem: ModelProblem, action: dict[str, Any], name: str, history: History[Any]
) -> tuple[Floats, Floats, float]:
    """A few values only, since each may take a solve for every round."""
    axis, choice = problem.names.index(name), problem.encode(action)
    points = np.tile(problem.decisions.origin + choice, (10, 1)).astype(float)
    points[1:, axis] = np.linspace(problem.decisions.ends[0, axis], problem.decisions.ends[1, axis], 9)
    choices = np.unique(problem.decisions.nearest(points), axis=0) - problem.decisions.origin
    choices = choices[problem.allowed(choices)]
    return choices[:, axis] + problem.decisions.origin[axis], problem.score(choices, history), action[name]


def _options(problem: Any, axis: int) -> Floats:
    priced = problem.base if isinstance(problem, FeaturePolicies) else problem
    return np.asarray(priced.lists[axis % len(priced.lists)] if isinstance(priced, PricedProblem) else problem.prices)


def _by_trial(
    problem: AnyProblem, action: dict[str, Any], history: History[Any]
) -> Iterator[tuple[str, tuple[Floats, Floats, float]]]:
    """Shares of units can only fall with the others held still; continuous prices can also rise."""
    for name, chosen in ((name, action[name]) for name in _telling_names(action) if action[name]):
        tried = (
            np.unique(np.linspace(0, chosen, 25).astype(int))
            if isinstance(chosen, int)
            else chosen * np.linspace(0, 2, 41)
        )
        yield (
            name,
            (tried, np.array([problem.value(action | {name: one}, history) for one in tried.tolist()]), chosen),
        )
