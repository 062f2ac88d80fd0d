"""Trying an oracle against brute force."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.money import whole_number
from gftpl_mip.errors import SolverError
from gftpl_mip.files.saving.problems import settings
from gftpl_mip.game.catalogue import Catalogue
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle, OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.markets import market_type

_SLACK = 1e-12
"""The share of the largest value that rounding may account for."""


@dataclass(frozen=True)
class Counterexample:
    problem: AnyProblem
    history: History[Any]
    best_action: Any
    best_value: float
    reason: str

    def __str__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in settings(self.problem).items())
        return (
            f"problem = {type(self.problem).__name__}({arguments})\n"
            f"history = History({list(self.history.observations)}, weights={self.history.weights.tolist()})\n"
            f"{self.reason} The best is {self.best_action}, worth {self.best_value:g}."
        )


@dataclass(frozen=True)
class OracleCheck:
    cases: int
    failures: int
    counterexample: Counterexample | None
    """The smallest case that went wrong, shrunk until no round can be left out."""

    @property
    def ok(self) -> bool:
        return self.failures == 0

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.ok:
            return f"Right on all {self.cases} cases."
        return f"Wrong on {self.failures} of {self.cases} cases. The smallest:\n{self.counterexample}"


def check_oracle(
    oracle: OracleLike, problem: str = "reserves", *, cases: int = 200, ratio: float = 1.0, seed: int = 0
) -> OracleCheck:
    """Try small weighted cases of a built-in problem, full of ties. `ratio` is the share of the best to demand.

    `oracle` is set against brute force on so many `cases`, which `seed` fixes. The result prints its verdict. It has
    `ok`, `cases`, `failures`, and a smallest `counterexample` or None.

    >>> check_oracle(lambda problem, history: next(problem.actions())).counterexample.history
    <History of 1 observations>
    """
    checked, market, wrong = as_oracle(oracle), market_type(problem), []
    for case in range(whole_number(cases, "The number of cases")):
        rng = np.random.default_rng([seed, case])
        instance, rounds = market.tiny(rng, 1 + case % 3, 1 + case // 3 % 6)
        weights = rng.choice([1.0, 1.0, 2.0, 0.5, 3.25], len(rounds)) if case % 2 else None
        if found := _try(checked, instance, History(rounds, weights), ratio):
            wrong.append(found)
    shrunk = [_shrunk(checked, one, ratio) for one in sorted(wrong, key=_size)[:10]]
    return OracleCheck(cases, len(wrong), min(shrunk, key=_size, default=None))


def _size(case: Counterexample) -> tuple[int, int, int]:
    return len(case.history), len(case.problem.names), len(repr(list(case.history)))


def _try(oracle: BaseOracle, problem: AnyProblem, history: History[Any], ratio: float) -> Counterexample | None:
    catalogue = Catalogue(problem, "Check a smaller problem.")
    values = catalogue.values(history)
    best, slack = float(values.max()), _SLACK * float(np.abs(values[np.isfinite(values)]).max())
    try:
        found = oracle.solve(problem, history)
    except SolverError as error:
        reason = str(error)
    else:
        if found.value < ratio * best - slack:
            reason = f"The oracle chose {found.action}, worth {found.value:g}."
        elif found.bound is not None and found.bound < best - slack:
            reason = f"The oracle claimed that nothing is worth more than {found.bound:g}."
        else:
            return None
    return Counterexample(problem, history, catalogue.action(int(values.argmax())), best, reason)


def _shrunk(oracle: BaseOracle, case: Counterexample, ratio: float) -> Counterexample:
    history = case.history
    simpler = [history[:at] + history[at + 1 :] for at in range(len(history))] if len(history) > 1 else []
    simpler += [History(history.observations)] if (history.weights != 1).any() else []
    for candidate in simpler:
        if found := _try(oracle, case.problem, candidate, ratio):
            return _shrunk(oracle, found, ratio)
    return case
