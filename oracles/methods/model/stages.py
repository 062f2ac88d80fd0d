"""The best action of a model whose decisions meet only in its rules, or in small groups: a dynamic program.

Each group of decisions is a stage, with a table of what its choices earn. The state between two stages is how much of
each rule the earlier ones have used. For products that share a capacity, it is the recursion for a knapsack.
"""

import math
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, every_choice
from gftpl_mip.arithmetic.precision import common_step
from gftpl_mip.game.history import History
from gftpl_mip.game.solution import Solution
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.decisions import Decisions
from gftpl_mip.problems.model.pieces import Axes
from gftpl_mip.processes.deadline import checkpoint

_MOST_CELLS = 4_000_000  # moves between states × rules
_LEEWAY = 1e-9  # of a rule's reach. It lets in a little too much, so the best action is checked.


class _Stage(NamedTuple):
    """Every move from a state before the stage to one after it, in the order of the latter."""

    sources: Ints
    choices: Ints
    firsts: Ints
    """Where the moves to each state begin."""


_known: WeakKeyDictionary[ModelProblem, tuple[tuple[Axes, ...], list[_Stage] | None]] = WeakKeyDictionary()


def in_stages(problem: ModelProblem, history: History[Any]) -> Solution[Any] | None:
    """The best action, where this method applies. Its bound is above its value only by an allowance for rounding."""
    groups = problem.listed_groups(history)
    if groups is None:
        return None
    if problem not in _known or _known[problem][0] != groups:
        _known[problem] = groups, _stages(problem.decisions, problem.shape, groups)
    if (stages := _known[problem][1]) is None or (curves := problem.running_curves.of(history)).sums is None:
        return None
    tables = [problem.group_tables.of(axes, problem.totals(history), curves) for axes in groups]
    path, bound = _longest_path(stages, [bounds for _, bounds in tables])
    choice = np.zeros(len(problem.shape), dtype=np.int64)
    for axes, number in zip(groups, path, strict=True):
        choice[list(axes)] = np.unravel_index(number, [problem.shape[axis] for axis in axes])
    if bound == -math.inf or not problem.decisions.allowed((choice + problem.decisions.origin)[None])[0]:
        return None
    value = math.fsum(values[number] for (values, _), number in zip(tables, path, strict=True))
    action = problem.decode(choice.tolist())
    return Solution(action=action, value=value, bound=max(value, bound), noise=2 * abs(bound - value), oracle="dp")


def _longest_path(stages: list[_Stage], earnings: list[Floats]) -> tuple[list[int], float]:
    """The choice in each stage, and their total. One state lies before the first stage, and one after the last."""
    best, arrivals = np.zeros(1), []
    for stage, own in zip(stages, earnings, strict=True):
        arrivals.append(best[stage.sources] + own[stage.choices])
        best = np.maximum.reduceat(arrivals[-1], stage.firsts[:-1])
    state, path = 0, []
    for stage, totals in zip(reversed(stages), reversed(arrivals), strict=True):
        first, last = stage.firsts[state : state + 2]
        move = first + totals[first:last].argmax()
        state = stage.sources[move]
        path.append(int(stage.choices[move]))
    return path[::-1], float(best[0])


def _stages(decisions: Decisions, shape: tuple[int, ...], groups: tuple[Axes, ...]) -> list[_Stage] | None:
    """None if the states are too many, or no action keeps the rules.

    With a + b ≤ 5 and both from 0 to 3, the states after `a` are 2 and 3: any less leaves `b` just as free as 2 does.
    """
    sizes = [math.prod(shape[axis] for axis in axes) for axes in groups]
    room = _MOST_CELLS // max(1, len(decisions.rule_names))
    if max(sum(sizes), len(shape)) > room or (counted := _in_steps(decisions)) is None:
        return None
    factors, lower, upper = counted
    uses = [every_choice([shape[axis] for axis in axes]) @ factors[:, axes].T for axes in groups]
    least, most = sum(own.min(axis=0) for own in uses), sum(own.max(axis=0) for own in uses)
    states, stages = np.zeros((1, len(factors)), dtype=np.int64), []
    for own in uses:
        checkpoint()
        if (room := room - len(states) * len(own)) < 0:
            return None
        least, most = least - own.min(axis=0), most - own.max(axis=0)  # of the stages to come
        used = states[:, None] + own
        sources, choices = np.nonzero(((used + least <= upper) & (used + most >= lower)).all(axis=2))
        if not len(sources):
            return None
        used = used[sources, choices]
        is_safe = (used + least >= lower) & (used + most <= upper)
        used = np.where(is_safe, upper - most, used)
        order = np.lexsort(used.T)
        used = used[order]
        firsts = np.flatnonzero(np.append(True, (used[1:] != used[:-1]).any(axis=1)))
        states = used[firsts]
        stages.append(_Stage(sources[order], choices[order], np.append(firsts, len(used))))
    return stages


def _in_steps(decisions: Decisions) -> tuple[Ints, Ints, Ints] | None:
    """The rules' factors and sides in whole numbers, for decisions that are counted from their lower bounds.

    So 0.2 a + 0.3 b ≤ 1.05 becomes 2 a + 3 b ≤ 10. With no rule, there is one that always holds.
    """
    rules = decisions.rules
    if not decisions.rule_names:
        return np.zeros((1, len(decisions.names)), np.int64), np.zeros(1, np.int64), np.zeros(1, np.int64)
    written = rules.matrix.toarray()
    steps = np.array([common_step(np.abs(row)) for row in written])
    if not steps.all():
        return None
    factors = np.round(written / steps[:, None])
    reach = np.abs(factors) @ np.maximum(1, np.maximum(-rules.lower, rules.upper))
    if reach.max() > 1e15:
        return None
    lower = np.ceil(np.clip(rules.row_lower / steps - _LEEWAY * reach, -reach, reach + 1))
    upper = np.floor(np.clip(rules.row_upper / steps + _LEEWAY * reach, -reach - 1, reach))
    at_lowest = factors @ rules.lower
    return factors.astype(np.int64), (lower - at_lowest).astype(np.int64), (upper - at_lowest).astype(np.int64)
