"""What the MIP and `auto` do differently on a user's model."""

from dataclasses import replace
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.exhaustive.running_leader import running_leader
from gftpl_mip.oracles.methods.model.decomposition import decomposed, suits_a_table
from gftpl_mip.oracles.methods.model.master import by_master, suits_a_master
from gftpl_mip.oracles.methods.model.moves import scores_in_a_moment
from gftpl_mip.oracles.methods.model.stages import in_stages
from gftpl_mip.oracles.methods.model.unbounded import require_bounded
from gftpl_mip.oracles.mixed_integer.one_model import in_one_model, worth_climbing
from gftpl_mip.oracles.mixed_integer.part import around_model
from gftpl_mip.oracles.mixed_integer.task import Task
from gftpl_mip.oracles.proof.program_solver import Attempt
from gftpl_mip.oracles.proof.verdict import best_of_both, scored
from gftpl_mip.oracles.scheduling.strategy import strategy
from gftpl_mip.oracles.scheduling.turns import is_slow_to_solve, solved_in_turns
from gftpl_mip.oracles.scheduling.with_search import thread_safe
from gftpl_mip.oracles.search.moves import climb
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.together import size_of
from gftpl_mip.processes.deadline import Deadline

_MOST_TO_CLIMB = 100  # decisions
_HARD_TO_JOIN = 500_000  # nonzeros, of which a solver makes nothing in the time that decomposition leaves
_MOST_IN_EACH_TURN = 2_000  # entries and columns
_MOST_TO_LIST = 2_000_000  # entries and columns, which take some seconds


@around_model.register(ModelProblem)
def round_by_round(problem: ModelProblem, task: Task, attempt: Attempt) -> Solution[Any] | None:
    """A formulation that is asked for by name is solved as it stands."""
    require_bounded(problem, task.history)
    if task.setup.formulation:
        return None
    learning, for_listing = task.earlier is not None and task.setup.shortlist, task.deadline.share(0.4)
    if learning and (found := for_listing.attempt(in_stages, problem, task.history)):
        return found
    keeps_up = learning and not for_listing.passed  # a long saved history is listed over several rounds
    pieces = problem.totals(task.history).pieces
    can_join = sum(recourse.linear.matrix.nnz for recourse, _ in pieces) < _HARD_TO_JOIN
    if suits_a_table(problem, task.history, learning=keeps_up):
        found = decomposed(problem, attempt, task.deadline.share(0.8 if can_join else 1.0), task.tolerance)
        return found or (_joined_after(task, attempt) if task.deadline.passed else None)
    if suits_a_master(problem, task):
        found = by_master(problem, task, attempt, task.deadline.share(0.6 if can_join else 0.9))
        return found or _joined_after(task, attempt)
    if pieces and not problem.decisions.are_listed and scores_in_a_moment(problem, task.history):
        return _joined_and_climbed(problem, task, attempt)
    return None


def _joined_after(task: Task, attempt: Attempt) -> Solution[Any] | None:
    """From the action that decomposition has left. Scoring is slow here, so some time is kept for the solver's."""
    if attempt.action is None:
        return None
    calls = attempt.solver_calls
    found = in_one_model(replace(task, deadline=task.deadline.share(0.7)), attempt, guess=False)
    return replace(found, oracle="decomposition+mip" if attempt.solver_calls > calls else "decomposition")


def _joined_and_climbed(problem: ModelProblem, task: Task, attempt: Attempt) -> Solution[Any]:
    """A solver that runs out of time mostly has the integer decisions right, and the continuous ones only roughly."""
    for_solver = task.deadline.share(0.8)
    found = replace(in_one_model(replace(task, deadline=for_solver), attempt), oracle="mip")
    if found.within(task.allowed_gap(abs(found.value))):
        return found
    better = scored(problem, task.history, climb(problem, task.history, found.action, task.deadline))
    return replace(best_of_both(found, better), oracle="local-search+mip") if better.value > found.value else found


@running_leader.register(ModelProblem, inherited=False)
def from_listings(problem: ModelProblem, history: History[Any], seconds: float | None) -> Solution[Any] | None:
    return Deadline(seconds).share(0.5).attempt(in_stages, problem, history)


@strategy.register(ModelProblem, inherited=False)
def by_listings(problem: ModelProblem, task: Task) -> Solution[Any] | None:
    """Unless so much is still to be listed that a solver would be quicker."""
    history = task.history
    if sum(one.listing_size for one, _ in problem.totals(history).pieces if not one.listing) > _MOST_TO_LIST:
        return None
    found = task.deadline.share(0.5).attempt(in_stages, problem, history)
    if found is None or found.bound is None:
        return None
    best = scored(problem, history, found.action, found.bound, found.noise)
    return replace(best, oracle=found.oracle) if best.status == "optimal" else None


@worth_climbing.register(ModelProblem)
def unless_wide_and_linear(problem: ModelProblem, history: History[Any]) -> bool:
    """With no recourse the solver gets a model as small as one round's, while each move tries thousands of swaps."""
    is_narrow = len(problem.shape) <= _MOST_TO_CLIMB
    return problem.decisions.are_listed and (is_narrow or bool(problem.totals(history).pieces))


@solved_in_turns.register(ModelProblem)
def unless_listed(problem: ModelProblem) -> bool:
    return not problem.decisions.are_listed


@is_slow_to_solve.register(ModelProblem)
def when_large_or_hard(problem: ModelProblem, history: History[Any]) -> bool:
    recourses = [recourse for recourse, _ in problem.totals(history).pieces]
    is_hard = any(one.has_integers and not one.is_small for one in recourses)
    return is_hard or sum(size_of(one.linear) for one in recourses) > _MOST_IN_EACH_TURN


@thread_safe.register(ModelProblem)
def one_thread(problem: ModelProblem) -> bool:
    """It runs the user's code, and keeps the solves of its rounds."""
    return False
