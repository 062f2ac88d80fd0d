"""What the textbooks ask of a two-stage program: the value of the stochastic solution, and of perfect information."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import InputError, warn
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.averaging import mean_model
from gftpl_mip.problems.model.joined import join
from gftpl_mip.problems.model.rules import Plan
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.processes.deadline import allotted
from gftpl_mip.processes.pool import spread

_NOISE = 1e-9


class StochasticValues(NamedTuple):
    """`vss` is what the best action gains over `mean_action`, which is best for the mean of the rounds' models.

    It is infinite if some round rules that action out, and None if there is no such action. `evpi` is what
    `wait_and_see`, with each round's own best action, gains over the best. `proven` says that every solve behind them
    was. If not, `vss_range` and `evpi_range` hold the true figures for this `mean_action`.
    """

    vss: float | None
    evpi: float
    proven: bool
    mean_action: Plan | None
    mean_action_value: float | None
    wait_and_see: float
    vss_range: tuple[float, float] | None
    evpi_range: tuple[float, float]

    def to_json(self) -> dict[str, Any]:
        """With null for what is infinite."""

        def plain(one: Any) -> Any:
            return list(map(plain, one)) if isinstance(one, tuple) else None if one in (math.inf, -math.inf) else one

        return {key: plain(value) for key, value in self._asdict().items()}


def stochastic_values(
    problem: AnyProblem,
    history: History[Any],
    solution: Solution[Any] | None = None,
    *,
    oracle: OracleLike | None = None,
) -> StochasticValues:
    """The value of the stochastic solution, and the expected value of perfect information, for a `ModelProblem`.

    `solution` is the best action on `history`, if it is at hand. The oracle's time limit holds for each of the other
    steps. Both values are gains, of 0 or more even where the model minimises, and add up over the weights.
    """
    model, asked = require_model(problem), make_oracle() if oracle is None else as_oracle(oracle)
    if not history.weights.any():
        raise InputError("The history has no round with any weight, so it has no mean. Give one.")
    best = solution or asked.solve(model, history)
    most = best.value if best.status == "optimal" else math.inf if best.bound is None else best.bound
    mean = _best_for_the_mean(model, history, asked)
    with allotted(asked.seconds_allowed):
        reached, possible = model.worth(np.array(model.encode(mean.action)), history) if mean else (0.0, 0.0)
    with allotted(asked.seconds_allowed):
        foreseen, at_most = _wait_and_see(model, history)
    value = max(best.value, reached) if mean else best.value
    foreseen = max(foreseen, value)
    vss, evpi = (max(0.0, value - possible), max(0.0, most - reached)), (max(0.0, foreseen - most), at_most - value)
    ranges = [evpi, vss] if mean else [evpi]
    is_exact = all(low == high or high - low <= _NOISE * abs(value) for low, high in ranges)
    return StochasticValues(
        vss=value - reached if mean else None,
        evpi=foreseen - value,
        proven=is_exact and (mean is None or mean.status == "optimal"),
        mean_action=mean.action if mean else None,
        mean_action_value=reached if mean else None,
        wait_and_see=foreseen,
        vss_range=vss if mean else None,
        evpi_range=(evpi[0], max(evpi)),
    )


def require_model(problem: AnyProblem) -> ModelProblem:
    if not isinstance(problem, ModelProblem):
        raise InputError("Stochastic values (--stochastic-values) are for a model with no features. Leave them out.")
    return problem


def _best_for_the_mean(problem: ModelProblem, history: History[Any], oracle: Any) -> Solution[Any] | None:
    try:
        mean = mean_model((weight, problem.written_for(one)) for weight, one in history if weight)
        found: Solution[Any] = oracle.solve(ModelProblem(lambda _: mean, problem.names), History([None]))
        problem.decisions.values_of(found.action)
    except InputError as error:
        cause = "its rows cannot all hold" if "infeasible" in str(error) else str(error).split(". ")[0]
        warn(f"The mean of the rounds has no best action, so there is no value of the stochastic solution: {cause}.")
        return None
    return found


def _wait_and_see(problem: ModelProblem, history: History[Any]) -> tuple[float, float]:
    """What each round's own best action is known to earn in all, and the most that they may."""
    weights: dict[tuple[Any, ...], float] = {}
    models, constants = [], []
    for weight, own in ((weight, problem.round_of(one)) for weight, one in history if weight):
        if (key := (own.gains.tobytes(), own.pieces)) not in weights:
            models.append(join(problem.decisions, own.gains, dict.fromkeys(own.pieces, 1.0)))
        weights[key] = weights.get(key, 0.0) + weight
        constants += [weight * own.constant, weight * own.apart]
    found = (one or next(_optima([model])) for one, model in zip(spread(_optima, models, 4), models, strict=True))
    values, bounds = zip(
        *((weight * low, weight * high) for weight, (low, high) in zip(weights.values(), found, strict=True)),
        strict=True,
    )
    return math.fsum([*constants, *values]), math.fsum([*constants, *bounds])


def _optima(models: Sequence[Linear]) -> Iterator[tuple[float, float]]:
    for found in map(optimum, models):
        yield (math.inf, math.inf) if found.status == "unbounded" else (found.earned, found.earned + found.doubt)
