"""Whether recent rounds favour another action than the whole log does, by more than chance.

The last rounds are cut into eight blocks. An action is fitted on every second block, and its lead over the whole log's
best is scored on the others. If the market is steady, that lead is the same there as on any earlier blocks. Then the
two halves change roles. No bound rests on this.
"""

import math
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import GftplError, GftplWarning
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import ROUNDING
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.processes.deadline import Deadline

_BLOCKS, _EARLIER_PAIRS = 8, 16
_BAR = 2.5  # in standard errors, as the mean of the two halves
_SHORTEST, _LONGEST, _WINDOWS = 16, 4096, 8
_SAMPLED_RUNS, _SAMPLED_LENGTH = 32, 1024
_SECONDS, _SECONDS_A_SOLVE = 5.0, 1.0


class Drift(NamedTuple):
    """On the last so many `rounds`, the whole log's best action has this `value`, and others `gain` so much more."""

    rounds: int
    value: float
    gain: float
    standard_errors: float


def drift(problem: AnyProblem, history: History[Any], oracle: BaseOracle | None = None) -> dict[str, Any] | None:
    """Of such signs, the one with the most gain, as JSON values. None if there is none, or solves are too slow.

    `oracle` is for a problem that `auto` cannot take.
    """
    if isinstance(problem, TreePolicies):  # a few blocks of rounds are too few to grow a tree on
        history, problem = problem.without_contexts(history), problem.base
    longest = min(_LONGEST, len(history) // 3)
    windows = [one for step in range(_WINDOWS) if (one := longest >> step) >= _SHORTEST]
    found: list[Drift] = []
    with warnings.catch_warnings(), suppress(GftplError, TimeoutError):
        warnings.simplefilter("ignore", GftplWarning)
        fitter = _Fitter(problem, oracle or make_oracle(time_limit=_SECONDS_A_SOLVE))
        usual = fitter.best(_spread_sample(history)) if windows else None
        for window in windows:
            found.append(_tested(fitter, history, usual, window // _BLOCKS))
    clear = [one for one in found if one.standard_errors > _BAR]
    return max(clear, key=lambda one: one.gain)._asdict() if clear else None


class _Fitter:
    def __init__(self, problem: AnyProblem, oracle: BaseOracle) -> None:
        self.problem, self._deadline, oracle = problem, Deadline(_SECONDS), oracle.for_learning()
        self._oracle = oracle.stand_in(problem) or oracle

    def best(self, rounds: History[Any]) -> Any:
        if self._deadline.passed:
            raise TimeoutError
        return self._oracle.solve(self.problem, rounds).action


def _spread_sample(history: History[Any]) -> History[Any]:
    """Runs of rounds from all over a long log."""
    if (stride := len(history) // _SAMPLED_RUNS) <= _SAMPLED_LENGTH:
        return history
    return _joined(history[at * stride :][:_SAMPLED_LENGTH] for at in range(_SAMPLED_RUNS))


def _joined(runs: Iterable[History[Any]]) -> History[Any]:
    return sum(runs, History[Any]())


def _tested(fitter: _Fitter, history: History[Any], usual: Any, length: int) -> Drift:
    """With blocks of this length. Errors are judged from whole blocks, so a spell of like rounds is no evidence."""
    first = len(history) - _BLOCKS * length
    pairs = np.unique(np.linspace(0, first // (2 * length) - 1, _EARLIER_PAIRS).round().astype(int)).tolist()
    starts = [*range(first, len(history), length), *((2 * pair + step) * length for pair in pairs for step in (0, 1))]
    blocks = [history[start : start + length] for start in starts]
    values = np.array([fitter.problem.value(usual, block) for block in blocks])
    gain, scores = 0.0, []
    for half in (0, 1):
        action = fitter.best(_joined(blocks[half:_BLOCKS:2]))
        scored = [*range(1 - half, _BLOCKS, 2), *range(_BLOCKS, len(blocks))]
        own = np.array([fitter.problem.value(action, blocks[at]) for at in scored])
        if not (np.isfinite(own).all() and np.isfinite(values).all()):  # some round of a model rules an action out
            return Drift(0, 0.0, 0.0, 0.0)
        recent, earlier = np.split(own - values[scored], [_BLOCKS // 2])
        gain += float(recent.sum())
        scores.append(_standard_errors(recent, earlier, least=ROUNDING**0.5 * float(np.abs(values).max())))
    return Drift(_BLOCKS * length, float(values[:_BLOCKS].sum()), gain, sum(scores) / 2 if gain > 0 else 0.0)


def _standard_errors(recent: Floats, earlier: Floats, least: float) -> float:
    """By which the means differ. The spread is taken between neighbours, so that earlier moves do not hide this one."""
    steps = np.diff(np.concatenate([recent, earlier]).reshape(-1, 2))
    error = max(least, math.sqrt(np.mean(steps**2) / 2 * (1 / len(recent) + 1 / len(earlier))))
    return float(recent.mean() - earlier.mean()) / error if error else 0.0
