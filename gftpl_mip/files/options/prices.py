"""Choosing a problem's price list: as given, each name's own amounts, or a list that suits the data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import Prices, price_grid, suggest_prices
from gftpl_mip.errors import InputError, warn
from gftpl_mip.files.saving.problems import settings
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.components import grouped
from gftpl_mip.problems.auctions.priced import PricedProblem
from gftpl_mip.problems.levels import Levels
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.trees import TreePolicies


@dataclass(frozen=True)
class GridToFit:
    """An even grid whose top price is taken from the data."""

    count: int


PriceChoice: TypeAlias = Prices | Literal["observed"] | GridToFit | None
PLACEHOLDER = tuple(map(float, range(1, 1001)))
"""A list with which any problem can be made, before its own is chosen."""
_ASKED = "_prices_asked_for"  # the attribute in which a problem keeps how its list was chosen from data
_Problem = TypeVar("_Problem", bound=AnyProblem)


def with_prices(problem: _Problem, history: History[Any], choice: PriceChoice) -> _Problem:
    """The same problem on the chosen list."""
    if isinstance(problem, FeaturePolicies | TreePolicies):
        base: Any = with_prices(problem.base, problem.without_contexts(history), choice)
        return type(problem)(**settings(problem) | {"base": base})
    if "prices" not in settings(problem):
        return problem
    own_lists = isinstance(problem, PricedProblem)
    if isinstance(choice, Mapping) and not own_lists:
        raise InputError(f"The {problem.kind} problem has one price list for all. Give a plain list.")
    if isinstance(choice, str) and choice != "observed":
        raise InputError(f"The prices are {choice!r}. Give a list of numbers, or 'observed'.")
    asked = choice
    if choice is None or isinstance(choice, str | GridToFit):
        axes, amounts, _ = problem.willingness(history)  # type: ignore[attr-defined]
        axes, amounts = axes[amounts > 0], amounts[amounts > 0]
        if choice is None or len(amounts) == 0:
            choice = suggest_prices(amounts, _count_for(problem))
            if isinstance(problem, Levels) and problem.distinct and len(choice) + 1 < problem.levels:
                choice = price_grid(problem.levels, choice[-1])
        elif isinstance(choice, GridToFit):
            choice = price_grid(choice.count, suggest_prices(amounts)[-1])
        else:
            own = {problem.names[axis]: np.unique(amounts[rows]).tolist() for axis, rows in grouped(axes).items()}
            choice = own if own_lists else np.unique(amounts).tolist()
    priced = type(problem)(**settings(problem) | {"prices": choice})
    if choice is not asked:
        vars(priced)[_ASKED] = asked
    return priced


def with_prices_chosen_again(problem: _Problem, history: History[Any]) -> _Problem:
    """If the problem's list was chosen from data, the same choice made from this history."""
    kept = vars(problem.base if isinstance(problem, FeaturePolicies | TreePolicies) else problem)
    return with_prices(problem, history, kept[_ASKED]) if _ASKED in kept else problem


def _count_for(problem: AnyProblem) -> int:
    """A level auction's cost grows with a power of the number of prices."""
    return max(8, problem.levels) if isinstance(problem, Levels) else 20


def advise_on_range(name: str, amounts: Floats, prices: Floats, noun: str) -> None:
    positive = amounts[amounts > 0]
    if len(positive) < 5:
        return
    if (below := float(np.mean(positive < prices[0]))) > 0.25:
        warn(
            f"{name}: {below:.0%} of the {noun}s are below the lowest price, {prices[0]:g}, and are turned away. "
            "Add lower prices."
        )
    if (above := float(np.mean(positive > prices[-1]))) > 0.5:
        warn(f"{name}: {above:.0%} of the {noun}s are above the top price, {prices[-1]:g}. Raise --max-price.")
    if positive.max() > 1000 * (typical := float(np.median(positive[:: len(positive) // 100_000 + 1]))):
        warn(
            f"{name}: the highest {noun}, {positive.max():g}, is over 1,000 times the median, {typical:g}. "
            "It is used as it is: remove it if it is a mistake."
        )
