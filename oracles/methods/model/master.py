"""Solving a model round by round, where its actions are too many to list: the L-shaped method with a MIP as master.

The master holds the decisions, and a column for what each group of pieces earns, which the cuts bound from above. Its
linear relaxation gathers the first cuts. After that the solver names each action that gets a closer look.
"""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from gftpl_mip.formulations.model.strong import joined_program
from gftpl_mip.formulations.modelling.program import Program, Scope
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.methods.model.envelope import Envelope
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import scored
from gftpl_mip.oracles.solvers import needs_integers, solve_model
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.refining import relaxation
from gftpl_mip.processes.deadline import Deadline, checkpoint

_LARGE_INTEGER, _LARGE_LINEAR = 10_000, 50_000  # nonzeros in the joined model, from which this is quicker
_MOST_RELAXED, _MOST_MASTERS, _REMEMBERED = 300, 1000, 40
_CLOSE, _TIGHT = 1e-4, 1e-9  # shares of the value: for the relaxation, and for a cut that gains nothing
_visited: WeakKeyDictionary[ModelProblem, list[Values]] = WeakKeyDictionary()


def suits_a_master(problem: ModelProblem, task: Task) -> bool:
    """Small pieces cost a solver less in the joined model than their cuts would."""
    recourses = [recourse for recourse, _ in problem.totals(task.history).pieces if not recourse.is_small]
    if len(recourses) < 2 or not problem.decisions.are_bounded or needs_integers(task.setup.solver):
        return False
    can_prove = max((max(one.shape, default=2) for one in recourses if one.has_integers), default=math.inf) <= 2
    return sum(one.linear.matrix.nnz for one in recourses) > (_LARGE_INTEGER if can_prove else _LARGE_LINEAR)


def by_master(problem: ModelProblem, task: Task, attempt: Attempt, deadline: Deadline) -> Solution[Any] | None:
    """The proven answer. Otherwise None, and `attempt` keeps the best action and bound that were found."""
    search = _Search(problem, task, attempt, deadline)
    if deadline.attempt(search.run):
        return replace(
            scored(problem, task.history, attempt.action, attempt.bound, attempt.noise), oracle="decomposition"
        )
    if search.favourite is not None:
        attempt.offer(problem.decisions.plan(search.favourite))
    return None


class _Search:
    def __init__(self, problem: ModelProblem, task: Task, attempt: Attempt, deadline: Deadline) -> None:
        self._problem, self._task, self._attempt, self._deadline = problem, task, attempt, deadline
        self._totals = problem.totals(task.history)
        self._visited = _visited.setdefault(problem, [])
        self.favourite: Values | None = None
        """Of the actions that are not scored, the one that the cuts promise most."""
        self._promise = -math.inf

    def run(self) -> bool:
        """Return whether the attempt is now proven."""
        self._envelope = Envelope(self._problem, self._totals)
        del self._visited[:-_REMEMBERED]
        for point in self._visited:
            self._envelope.cut_at(point)
        if not self._visited:
            self._deadline.share(0.4).attempt(self._relax)
        return self._envelope.is_bounded and self._branch()

    def _program(self) -> Program:
        totals = replace(self._totals, pieces={self._envelope.as_piece(): 1.0})
        return joined_program(self._problem, totals, Scope())

    def _relax(self) -> None:
        """Each cut is made between the master's point and the best so far, so that the points do not leap about."""
        centre, best, count = None, -math.inf, len(self._problem.names)
        for _ in range(_MOST_RELAXED):
            model = self._program().model
            if (found := relaxation(model)).status != "optimal":
                return
            point, bound = found.values[:count], found.earned + model.constant
            if bound - best <= _CLOSE * abs(bound):
                return
            self._envelope.forget_slack_cuts(point)
            rest = bound - self._envelope.value_at(point) - self._totals.gains @ point
            point = point if centre is None else (point + centre) / 2
            self._envelope.cut_at(point)
            if (value := float(rest + self._totals.gains @ point + self._envelope.value_at(point))) > best:
                centre, best = point, value
            self._visited.append(point)

    def _branch(self) -> bool:
        problem, attempt, envelope = self._problem, self._attempt, self._envelope
        seen: set[bytes] = set()
        for _ in range(_MOST_MASTERS):
            if (point := self._proposal()) is None or self._is_proven():
                break
            promised, key = envelope.value_at(point), point.tobytes()
            if key not in seen:
                seen.add(key)
                self._visited.append(point)
                envelope.cut_at(point)
                if (promise := self._value_with_cuts(point)) > self._promise:
                    self.favourite, self._promise = point, promise
                if promised - envelope.value_at(point) > self._slack():
                    continue
            attempt.offer(problem.decisions.plan(point))
            if self.favourite is not None and self.favourite.tobytes() == key:
                self.favourite, self._promise = None, attempt.value
            if self._is_proven() or not envelope.cut_exactly(point, self._slack()):
                break
        return self._is_proven()

    def _proposal(self) -> Values | None:
        """The master's action. Its bound goes to the attempt."""
        checkpoint()
        task, attempt, program = self._task, self._attempt, self._program()
        gap = task.allowed_gap(abs(attempt.value) if attempt.action else 0.0)
        options = replace(task.setup.options, time_limit=self._deadline.share(0.4).remaining, absolute_gap=gap)
        best = attempt.action if self.favourite is None else self._problem.decisions.plan(self.favourite)
        result = solve_model(task.setup.solver, program.model, options, program.start(best) if best else None)
        attempt.solver_calls += 1
        if result.bound is not None:
            attempt.accept(result.bound, program, task.setup.solver)
        return None if result.values is None else self._problem.decisions.values_of(program.decode(result.values))

    def _value_with_cuts(self, point: Values) -> float:
        linear = self._problem.linear_score(point - self._problem.decisions.origin, self._totals)
        return float(linear) + self._envelope.value_at(point)

    def _slack(self) -> float:
        return _TIGHT * abs(self._attempt.bound) if self._attempt.bound < math.inf else 0.0

    def _is_proven(self) -> bool:
        attempt = self._attempt
        if attempt.action is None:
            return False
        if attempt.grain.closes(attempt.value, attempt.bound):
            attempt.bound = attempt.value
        return attempt.bound <= attempt.value + self._task.allowed_gap(abs(attempt.value)) + attempt.harmless_noise
