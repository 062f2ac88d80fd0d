"""What `auto` does inside a learner: each independent part keeps an oracle of its own from round to round."""

from dataclasses import dataclass, field, replace
from typing import Any

from gftpl_mip.errors import SolverError, TooLargeError, UnsupportedError, warn
from gftpl_mip.game.grid import GridProblem, rough_size
from gftpl_mip.game.history import History, Log
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.parts import split
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.dp import DynamicProgram
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.exhaustive.running_leader import running_leader
from gftpl_mip.oracles.heuristics.local_search import LocalSearch
from gftpl_mip.oracles.mip import MipOracle
from gftpl_mip.oracles.scheduling.parts import joined
from gftpl_mip.oracles.scheduling.stand_in import Reclimber, needs_stand_in
from gftpl_mip.oracles.scheduling.turns import InTurns, solved_in_turns
from gftpl_mip.oracles.search.local_leader import has_tally
from gftpl_mip.oracles.table import TableOracle

_ROUNDS, _TABLE_SECONDS, _DP_SECONDS = 1000, 20.0, 2.0
_MOST_ACTIONS = 200_000


@dataclass
class _Part:
    problem: AnyProblem
    oracle: BaseOracle
    earlier: History[Any]
    later: Log[Any] = field(default_factory=Log)
    found: Solution[Any] | None = None


class AutoOnline(BaseOracle):
    name = "auto"

    def __init__(self, offline: BaseOracle, mip_options: dict[str, Any]) -> None:
        self._offline, self._mip_options = offline, mip_options
        self._time_limit = mip_options["time_limit"]
        search = LocalSearch(time_limit=mip_options["time_limit"], seed=mip_options.get("seed", 0))
        self._fallback, self._reclimber = search.for_learning(), Reclimber(self._time_limit)
        self._problem: AnyProblem | None = None
        self._parts: list[_Part] | None = None
        self._resume_at = 0

    def stand_in(self, problem: AnyProblem) -> BaseOracle | None:
        """Local search, where an exact leader in every round would be slow: on a running tally, if there is one."""
        if not (self._mip_options["shortlist"] and isinstance(problem, GridProblem)):
            return None
        if solved_in_turns(problem):
            return InTurns(self._offline)
        if has_tally(problem):
            return self._fallback if rough_size(problem.box) > _MOST_ACTIONS else None
        return self._reclimber if needs_stand_in(problem) else None

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if is_new := problem is not self._problem:
            self._problem, self._whole, self._parts = problem, self._without_solver(problem, history), None
        if len(history) < self._resume_at:
            return self._fallback.solve(problem, history)
        try:
            # While each round brings a new name, nothing set up for the next round would last.
            solve = self._offline.search if is_new and self._whole is None else self._exact
            found = running_leader(problem, history, self._time_limit) or solve(problem, history, tolerance)
        except (TooLargeError, UnsupportedError):
            found, self._whole = self._fallback.solve(problem, history), None
        except SolverError as error:
            warn(f"{error} Local search was used instead.")
            found, self._whole = self._fallback.solve(problem, history), None
        if self._stopped_short(found, tolerance):
            self._resume_at = 2 * len(history)  # the guarantee is off now, so spend the time limit rarely
        return found

    def _stopped_short(self, found: Solution[Any], tolerance: float) -> bool:
        allowed = max(tolerance, self._mip_options.get("absolute_gap", 0))
        return not found.within(allowed + self._mip_options.get("gap", 0) * abs(found.value))

    def _exact(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        if self._whole is not None:
            return self._whole.search(problem, history, tolerance)
        parts, self._parts = self._updated_parts(problem, history), None
        if len(parts) == 1 and parts[0].problem is problem:
            self._whole = parts[0].oracle
            return self._whole.search(problem, history, tolerance)
        answers = []
        for part in parts:
            answer = part.found or part.oracle.search(
                part.problem, part.earlier + part.later.snapshot(), tolerance / len(parts)
            )
            answers.append(answer)
            part.found = replace(answer, solver_calls=0) if answer.solver_calls else answer
            if self._stopped_short(answer, tolerance):
                return self._fallback.solve(problem, history)
        self._parts, self._seen = parts, history
        return joined(problem, answers)

    def _updated_parts(self, problem: AnyProblem, history: History[Any]) -> list[_Part]:
        """Hand the new rounds to their parts. Split afresh if they join two, or old rounds have gone."""
        if self._parts is not None:
            added, removed = history.changes_since(self._seen)
            pieces = [] if removed else split(problem, added)
            owners = [{id(self._part_of.get(name)) for name in piece.names} for piece, _ in pieces]
            if not removed and all(len(ids) == 1 and id(None) not in ids for ids in owners):
                for piece, rounds in pieces:
                    part = self._part_of[piece.names[0]]
                    part.found = None
                    for weight, observation in rounds:
                        part.later.append(observation, weight)
                return self._parts
        parts = [_Part(part, self._oracle_for(part, rounds), rounds) for part, rounds in split(problem, history)]
        self._part_of: dict[str, _Part] = {name: part for part in parts for name in part.problem.names}
        return parts

    def _without_solver(self, problem: AnyProblem, history: History[Any]) -> BaseOracle | None:
        table, recursion = exact_seconds(problem, history, _ROUNDS)
        if table <= min(_TABLE_SECONDS, recursion * _ROUNDS):
            return TableOracle(shortlist=self._mip_options["shortlist"]).for_learning()
        return DynamicProgram().for_learning() if recursion <= _DP_SECONDS else None

    def _oracle_for(self, problem: AnyProblem, history: History[Any]) -> BaseOracle:
        return self._without_solver(problem, history) or MipOracle(**self._mip_options).for_learning()
