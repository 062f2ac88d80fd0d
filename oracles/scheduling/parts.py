"""Solving the independent parts of an instance one by one."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from gftpl_mip.game.newcomers import completed
from gftpl_mip.game.parts import split
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import report_solution, watching_parts
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.verdict import best_of_both, scored

_FEW = 200


def solve_in_parts(task: Task, solve_part: Callable[[Task], Solution[Any]]) -> Solution[Any]:
    """Small parts go first, so the time that they leave goes to the large ones."""
    problem, history, deadline = task.problem, task.history, task.deadline
    parts = sorted(split(problem, history), key=lambda part: len(part[0].names))
    names_left = sum(len(part.names) + 1 for part, _ in parts)
    each = _with_share_of_gap(task, len(parts))
    found: list[Solution[Any]] = []
    with watching_parts(problem, history, parts):
        for part, rounds in parts:
            if deadline.passed and len(parts) - len(found) > _FEW:  # even a moment for each would overrun by far
                found.append(scored(part, rounds, part.default_action()))
                continue
            share = 2 * (len(part.names) + 1) / names_left
            share = max(share, min(0.2, 1 / (deadline.remaining or 1)))  # even a tiny part may have to wake the solver
            limit = deadline.share(min(1.0, share))
            found.append(best := solve_part(replace(each, problem=part, history=rounds, deadline=limit)))
            report_solution(part, rounds, best)
            names_left -= len(part.names) + 1
    whole = found[0] if parts and parts[0][0] is problem else joined(problem, found)
    values = [part.value for part in found] or [0.0]
    gaps_add_up = task.setup.gap > 0 and min(values) < 0 < max(values)  # while the values cancel
    if gaps_add_up and not (deadline.passed or whole.within(task.allowed_gap(abs(whole.value)))):
        return best_of_both(whole, solve_in_parts(replace(task, setup=task.setup._replace(gap=0.0)), solve_part))
    return whole


def _with_share_of_gap(task: Task, parts: int) -> Task:
    """The parts' gaps add up, so each gets a share of the money that is allowed, as its tolerance."""
    setup = task.setup._replace(options=replace(task.setup.options, absolute_gap=0.0))
    return replace(task, tolerance=task.allowed_gap(0.0) / max(1, parts), setup=setup)


def joined(problem: AnyProblem, parts: Iterable[Solution[Any]]) -> Solution[Any]:
    found = list(parts)
    bounds = [part.bound for part in found if part.bound is not None]
    value, bound = math.fsum(part.value for part in found), math.fsum(bounds)
    if all(part.status == "optimal" for part in found):
        negligible = bound - value
    else:  # a small part's gap must not vanish in the rounding of a large total
        negligible, bound = 0.0, math.nextafter(bound, math.inf)
    return Solution(
        action=completed(problem, {name: entry for part in found for name, entry in part.action.items()}),
        value=value,
        bound=bound if len(bounds) == len(found) else None,
        noise=sum(part.noise for part in found),
        negligible=negligible,
        oracle="+".join(sorted({part.oracle for part in found} - {""})),
        solver=next((part.solver for part in found if part.solver), None),
        solver_calls=sum(part.solver_calls for part in found),
    )
