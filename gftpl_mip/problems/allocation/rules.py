"""Welfare in a multi-unit auction, as a knapsack (section 7.1).

The units are shared out before the round's values are known, and the payoff is what the shares turn out to be worth.
A bidder who values every unit alike pays in proportion to his share, so one such round for each bidder is the
perturbation.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Bools, Floats, Ints
from gftpl_mip.arithmetic.money import amount, unit_count, whole_number
from gftpl_mip.arithmetic.quantities import Steps
from gftpl_mip.errors import InputError
from gftpl_mip.game.grid import Choice
from gftpl_mip.game.history import History
from gftpl_mip.game.names import Roster
from gftpl_mip.game.perturbation import Datasets, Perturbation
from gftpl_mip.game.rostered import Rostered
from gftpl_mip.limits import MAX_UNITS
from gftpl_mip.printing.log_forms import DEMANDS
from gftpl_mip.problems.auctions.actions import entries_for, unknown_names

Shares: TypeAlias = dict[str, float]
Demands: TypeAlias = Mapping[str, Mapping[str, Sequence[Sequence[float]]]]
"""For each bidder, {"values": [[quantity, total worth of at least that many], …]} or
{"unit_prices": [[quantity, worth of each of the next so many], …]}."""


def _counted(quantity: object, step: Steps, least: int = 0, what: str = "A quantity", name: str | None = None) -> int:
    """`step.count`, with a short cut for the plain integers of which most rounds are made."""
    if type(quantity) is int and quantity >= least and not step.decimals:
        return quantity
    return step.count(quantity, what if name is None else f"{what} of {name!r}", least)


def pieces_of(demand: Mapping[str, Sequence[Sequence[float]]], step: Steps) -> Iterator[tuple[int, int, float]]:
    """(start, stop, slope): each of the steps start + 1 … stop adds slope."""
    stop, best = 0, 0.0
    for quantity, price in demand.get("unit_prices", ()):
        start, stop = stop, stop + _counted(quantity, step)
        yield min(start, MAX_UNITS), min(stop, MAX_UNITS), price / 10**step.decimals
    for quantity, value in sorted(map(tuple, demand.get("values", ()))):
        if value > best:
            needed = min(_counted(quantity, step), MAX_UNITS + 1)
            yield needed - 1, needed, value - best
            best = value


class AllocationRules(Rostered[Shares, Demands]):
    """An action is each bidder's number of units, and an observation is what units are worth to each."""

    headings = ("bidder", "units")
    log_form = DEMANDS
    laddered = False

    def __init__(
        self,
        names: Iterable[str],
        units: float,
        *,
        decimals: int = 0,
        payoff_range: float = 1.0,
        money_unit: float | None = None,
    ) -> None:
        self._roster, self.step = Roster(names), Steps(whole_number(decimals, "decimals", 0))
        self.steps: int = unit_count(self.step.count(units, "The number of units (--units)"), "The number of steps")
        self.units = self.step.quantity(self.steps)
        self.payoff_range = amount(payoff_range, "payoff_range") or 1.0
        self._money_unit = amount(money_unit or self.payoff_range, "money_unit")

    @cached_property
    def shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return (self.steps + 1,) * len(self._names)

    def payoff(self, action: Shares, observation: Demands) -> float:
        if unknown := [name for name in observation if name not in action]:
            raise unknown_names(unknown)
        held = {name: _counted(action[name], self.step, 0, "The share", name) for name in observation}
        return math.fsum(
            slope * min(max(0, held[name] - start), stop - start)
            for name, demand in observation.items()
            for start, stop, slope in pieces_of(demand, self.step)
        )

    def allowed(self, choices: Ints) -> Bools:
        return np.asarray(choices.sum(axis=1, dtype=float) <= self.steps)

    def actions(self) -> Iterator[Shares]:
        choice, left = [0] * len(self._names), self.steps
        while True:
            yield self.decode(choice)
            axis = len(choice) - 1
            while axis >= 0 and left == 0:
                left, choice[axis], axis = choice[axis], 0, axis - 1
            if axis < 0:
                return
            choice[axis], left = choice[axis] + 1, left - 1

    def decode(self, choice: Sequence[int]) -> Shares:
        return dict(zip(self._names, map(self.step.quantity, choice), strict=True))

    def encode(self, action: Shares) -> Choice:
        entries = zip(self._names, entries_for(self._names, action), strict=True)
        choice = tuple(_counted(count, self.step, 0, "The share", name) for name, count in entries)
        if sum(choice) > self.steps:
            total = self.step.quantity(sum(choice))
            raise InputError(f"The action hands out {total:,} units. Hand out at most {self.units:,}.")
        return choice

    def completed(self, action: Shares) -> Shares:
        return dict.fromkeys(self._names, 0) | action

    def at_default(self, action: Shares, names: Collection[str]) -> Shares:
        return action | dict.fromkeys(names, 0)

    def perturbation(self) -> Perturbation[Shares, Demands]:
        """One column for each bidder, holding his share of the units."""
        rounds: list[Demands] = [{name: {"unit_prices": [[self.units, 1 / self.units]]}} for name in self._names]
        matrix = Datasets([History([one]) for one in rounds], row=self._row, separation=1 / self.steps)
        matrix.owners = list(self._names)
        return matrix

    def _row(self, action: Shares) -> Floats:
        return np.asarray(np.array(self.encode(action), dtype=float) / self.steps)

    def range_in(self, observation: Demands) -> float:
        return self.payoff(dict.fromkeys(observation, self.units), observation)

    def opening_with(self, observation: Demands) -> Self:
        decimals = Steps.fitting([self.units, *_quantities(observation)]).decimals
        return self._with(names=observation, payoff_range=self.range_in(observation), decimals=decimals)

    def refined_for(self, observation: Demands) -> Self:
        decimals = Steps.fitting(_quantities(observation)).decimals
        return self._with(decimals=decimals) if decimals > self.step.decimals else self

    def admitting(self, action: Shares) -> Self:
        shares = [share for share in action.values() if isinstance(share, float) and 0 < share < math.inf]
        decimals = max(self.step.decimals, Steps.fitting(shares).decimals)
        return self._with(names={*self._names, *map(str, action)}, decimals=decimals)

    @property
    def money_unit(self) -> float:
        return self._money_unit

    def names_in(self, observation: Demands) -> Iterable[str]:
        return observation.keys()

    def with_names(self, names: Iterable[str]) -> Self:
        return self._with(names=names)

    def _with(self, **changed: Any) -> Self:
        return type(self)(**self.settings() | changed)

    def check_observation(self, observation: Any) -> Demands:
        try:
            return {name: dict([_checked_demand(name, demand, self.step)]) for name, demand in observation.items()}
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError):
            example = "{'ann': {'values': [[3, 10]]}, 'bob': {'unit_prices': [[4, 2]]}}"
            raise InputError(f"The round is {observation!r:.60}. Write it as {example}.") from None

    def settings(self) -> dict[str, Any]:
        money = {"payoff_range": self.payoff_range, "money_unit": self._money_unit}
        decimals = {"decimals": self.step.decimals} if self.step.decimals else {}
        return {"names": list(self._names), "units": self.units, **decimals, **money}


def _quantities(observation: Demands) -> Iterator[float]:
    return (quantity for demand in observation.values() for rows in demand.values() for quantity, _ in rows)


def _checked_demand(name: str, demand: Any, step: Steps) -> tuple[str, list[list[float]]]:
    ((form, rows),) = demand.items()
    if form not in ("values", "unit_prices"):
        raise ValueError(form)
    checked = []
    for given, worth in rows:
        quantity = step.quantity(min(_counted(given, step, 1, "A quantity", name), MAX_UNITS + 1))
        alike_under_any_decimals = quantity if quantity % 1 else int(quantity)
        checked.append([alike_under_any_decimals, amount(worth, f"A value of {name!r}")])
    return form, checked
