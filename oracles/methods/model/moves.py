"""Moves for a user's model: one decision goes up or down, or one goes up while another goes down."""

import math
from collections import Counter
from dataclasses import replace
from itertools import cycle, permutations
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.formulations.model.rounding import polished
from gftpl_mip.game.grid import box_ends
from gftpl_mip.game.history import History
from gftpl_mip.oracles.methods.model.cuts import cuts_at
from gftpl_mip.oracles.search.moves import LEAST_GAIN, climb, shake, shake_axes, starts
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.joined import join
from gftpl_mip.problems.model.refining import relaxation
from gftpl_mip.problems.model.relaxed import first_cuts
from gftpl_mip.problems.model.rules import Plan
from gftpl_mip.processes.deadline import Deadline, checkpoint

_MOST_CELLS = 1_000_000  # neighbours × decisions
_MOST_SOLVES, _LEAST_TRIES = 400, 8  # in one climb, where scoring needs a solver
_MOST_STEPS, _MOST_PAIRED, _LENGTHS = 400, 8, 2.0 ** -np.arange(3, 10)  # the last are shares of a decision's range


@starts.register(ModelProblem)
def _starts(problem: ModelProblem, history: History[Any], deadline: Deadline) -> list[Any]:
    decisions, relaxed = problem.decisions, problem.relaxed(history).values
    points = np.array([np.where(decisions.rules.integer, np.floor(relaxed + 1e-6), relaxed), relaxed])
    rounded = np.unique(decisions.nearest(points), axis=0) - decisions.origin
    guesses = [problem.decode(choice) for choice in rounded[problem.allowed(rounded)].tolist()]
    playable = [guess for guess in guesses if problem.value(guess, history) > -math.inf]
    return [*playable, problem.feasible_action(history)]


@shake.register(ModelProblem)
def _shake(problem: ModelProblem, action: Plan, rng: np.random.Generator) -> Any:
    """A restart would cost many solves where there is recourse."""
    return shake_axes(problem, action, rng) if problem.laddered else action


@climb.register(ModelProblem)
def _climb(problem: ModelProblem, history: History[Any], action: Plan, deadline: Deadline) -> Any:
    """Neighbours are tried in the order of a bound on their value, and only while that bound beats the best."""
    if not problem.decisions.are_listed:
        action = deadline.attempt(_refitted, problem, history, action) or action
        return _by_compass(problem, history, action, deadline) if scores_in_a_moment(problem, history) else action
    choice, alike = np.array(problem.encode(action)), Counter(piece.linked for piece in problem.totals(history).pieces)
    tries = max(_LEAST_TRIES, _MOST_SOLVES // max(alike.values())) if alike else math.inf
    with deadline.enforced():
        value, moved = problem.value(action, history), True
        while moved and tries > 0:
            checkpoint()
            neighbours, moved = _neighbours(problem, choice), False
            bounds = _bounds(problem, history, choice, neighbours)
            enough = value + LEAST_GAIN * problem.totals(history).size
            for at in np.argsort(-bounds, kind="stable"):
                if bounds[at] <= enough or (tries := tries - 1) < 0:
                    break
                tried = neighbours[[at]]
                if problem.allowed(tried)[0] and (found := problem.score(tried, history)[0]) > enough:
                    choice, value, moved = tried[0], found, True
                    break
    return problem.decode(choice.tolist())


def _refitted(problem: ModelProblem, history: History[Any], action: Plan) -> Plan:
    """The best of the action, and the joined rounds' relaxation with its integer decisions or with those rounded."""
    checkpoint()
    totals, decisions = problem.totals(history), problem.decisions
    model = join(decisions, totals.gains, totals.pieces)
    model = replace(model, integer=model.integer & (np.arange(len(model.integer)) < len(problem.names)))
    points = [np.resize(decisions.values_of(action), len(model.integer)), relaxation(model).values]
    plans = [action, *(polished(problem, model, point) for point in points if len(point))]
    return max(plans, key=lambda plan: problem.value(plan, history))


def scores_in_a_moment(problem: ModelProblem, history: History[Any]) -> bool:
    return all(recourse.completions for recourse, _ in problem.totals(history).pieces)


def _by_compass(problem: ModelProblem, history: History[Any], action: Plan, deadline: Deadline) -> Plan:
    """Steps of shrinking length, for one continuous decision or two against each other.

    An integer recourse pays in jumps, which no relaxation shows.
    """
    decisions, value, tries = problem.decisions, problem.value(action, history), _MOST_STEPS
    point, free = decisions.values_of(action), np.flatnonzero(~decisions.rules.integer)
    single = np.eye(len(point))[free] * np.diff(decisions.ends, axis=0)
    directions = [*single, *-single, *(up - down for up, down in permutations(single[:_MOST_PAIRED], 2))]
    for length in _LENGTHS:
        failures = 0
        for direction in cycle(directions):
            if failures == len(directions) or tries == 0 or deadline.passed:
                break
            tried, failures = decisions.nearest(point + length * direction), failures + 1
            if (tried != point).any() and problem.allowed(tried[None] - decisions.origin)[0]:
                tries, found = tries - 1, problem.worth(tried - decisions.origin, history)[0]
                if found > value:
                    point, value, failures = tried, found, 0
    return decisions.plan(point)


def _neighbours(problem: ModelProblem, choice: Ints) -> Ints:
    """Steps of 1, 2, 4 … on one axis, and swaps of one unit. With many axes, an even sample of the swaps."""
    bits, (lowest, highest) = problem.bits, box_ends(problem.box)
    rising, falling = np.flatnonzero(choice < highest), np.flatnonzero(choice > lowest)
    swaps = len(rising) * len(falling)
    up, down = np.divmod(np.arange(0, swaps, 1 + swaps * len(choice) // _MOST_CELLS), max(1, len(falling)))
    axes = np.concatenate([bits.axes, bits.axes, rising[up]])
    neighbours = np.tile(choice, (len(axes), 1))
    neighbours[np.arange(len(axes)), axes] += np.concatenate([1 << bits.places, -1 << bits.places, np.ones_like(up)])
    neighbours[2 * len(bits.axes) + np.arange(len(down)), falling[down]] -= 1
    neighbours = neighbours[((neighbours >= lowest) & (neighbours <= highest)).all(axis=1)]
    return np.asarray(neighbours[problem.decisions.allowed(neighbours + problem.decisions.origin)])


def _bounds(problem: ModelProblem, history: History[Any], choice: Ints, neighbours: Ints) -> Floats:
    totals, lowest = problem.totals(history), problem.decisions.origin
    bounds = problem.linear_score(neighbours, totals)
    cuts = cuts_at([(piece.recourse, piece.own(choice + lowest)) for piece in totals.pieces])
    if not all(cuts):
        cuts = [near or first for near, first in zip(cuts, first_cuts(problem.decisions, totals), strict=True)]
    for (piece, weight), cut in zip(totals.pieces.items(), filter(None, cuts), strict=True):
        bounds += weight * (cut.constant + piece.own(neighbours + lowest) @ cut.slope)
    return bounds
