"""The variables that are chosen after the round is seen, and what the best of them earn."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import GftplError, warn
from gftpl_mip.problems.model.duals import Cut, Prices, cut_from
from gftpl_mip.problems.model.refining import Answer, relaxation
from gftpl_mip.problems.model.scaling import capped, finest_cost, heeded, in_sight
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.problems.model.suggestions import patience
from gftpl_mip.processes.deadline import allotted, checkpoint, is_searching

_STEP, _SECONDS_ALONE = 1e-4, 3.0
_MORE_TIME = 4  # a solve that was cut short is repeated by an oracle that can give it so many times as long
_UNPROVEN = (
    "The best values of the model's other variables were not proven in some round, so a payoff may be understated. "
    "Bounds and certificates allow for that. {}"
)
_OUT_OF_TIME, _OUT_OF_DIGITS = "Give a longer --time-limit.", "Bring the model's coefficients closer in size."


class Worth(NamedTuple):
    """Both are -inf if the recourse is infeasible, and inf if it is unbounded."""

    value: float
    """What the best point found earns. Its rows have been checked."""
    bound: float
    """No point earns more."""
    seconds: float = math.inf
    """The time limit that cut the search short."""


class Recourse:
    """Equal rounds share one of these, and so share every solve.

    The first `count` columns of `linear` are the decisions, and earn nothing here.
    """

    def __init__(self, linear: Linear, count: int, names: list[str], row_names: list[str]) -> None:
        self.linear, self.count, self.names, self.row_names = linear, count, names, row_names
        self.linked = np.unique(linear.matrix.indices[linear.matrix.indices < count]).astype(np.int64)
        """The decisions that appear in its rows. Its value depends on no others."""
        self.in_doubt: set[bytes] = set()
        """The decisions after which its value is not proven best."""
        self._worths: dict[bytes, Worth] = {}
        self._first_cut: Cut | None = None

    def value(self, decided: Ints) -> float:
        return self.worth(decided).value

    def worth(self, decided: Ints) -> Worth:
        """What it earns after these decisions."""
        known = self._worths.get(key := self._key(decided))
        if known and not (known.seconds < math.inf and is_searching() and patience() >= _MORE_TIME * known.seconds):
            return known
        found = self._solved(decided)
        if known:
            found = found._replace(value=max(known.value, found.value), bound=min(known.bound, found.bound))
        self._worths[key] = found
        if found.seconds < math.inf:
            checkpoint()
        return found

    def _solved(self, decided: Ints) -> Worth:
        seconds, found = patience(), optimum(self._after(decided))
        if found.status in ("infeasible", "unbounded"):
            value = math.inf if found.status == "unbounded" else -math.inf
            return Worth(value, value)
        value, stopped = found.earned, found.status == "stopped"
        self.in_doubt.discard(self._key(decided))
        if self._is_doubtful(found):
            self.in_doubt.add(self._key(decided))
            warn(_UNPROVEN.format(_OUT_OF_TIME if stopped else _OUT_OF_DIGITS))
        return Worth(value, value + found.doubt, seconds if stopped else math.inf)

    def alone(self) -> float | None:
        """Its value, if that is known and the same for all decisions, as when a constant is a fixed column."""
        if len(self.linked):
            return None
        with allotted(_SECONDS_ALONE), suppress(GftplError):  # it is then solved in each round, within a time limit
            found = optimum(self.linear)
            if found.status == "optimal" and not self._is_doubtful(found):
                return math.fsum((self.linear.objective * found.values).tolist())
        return None

    def _is_doubtful(self, found: Answer) -> bool:
        """Whether more than a solver's tolerances lies between the point and the bound."""
        costs = self.linear.objective
        return bool(
            found.doubt > 1e-9 * (np.abs(costs) @ np.abs(found.values)) and found.doubt > finest_cost(costs) / 100
        )

    def is_known(self, decided: Ints) -> bool:
        return self._key(decided) in self._worths

    def cut_near(self, decided: Ints) -> Cut | None:
        """A bound on `value` everywhere, from the relaxation at `decided`. None if that has no optimum.

        At a corner many prices are optimal, and most say nothing of other actions: a closed site's capacity may be
        priced at the penalty. A small step towards the middle picks useful ones (Magnanti and Wong, 1981).
        """
        middle = (self.linear.lower[: self.count] + self.linear.upper[: self.count]) / 2
        for point in (decided + _STEP * np.sign(middle - decided), decided):
            if (found := relaxation(self._after(point))).status == "optimal":
                return cut_from(self.linear, found.prices, self.count)
        return None

    def feasibility_cut_at(self, decided: Ints) -> Cut:
        """A function that is negative only where the recourse is infeasible, and at `decided` if its relaxation is."""
        elastic = self._after(decided).elastic()
        return self._cut(self.linear.elastic(), relaxation(elastic))

    def first_cut(self, rules: Linear, gains: Floats) -> Cut:
        """A bound on `value` everywhere. It is made once, and is closest where it and these gains add up to most."""
        if self._first_cut is None:
            joint = replace(self.linear, objective=np.append(gains, self.linear.objective[self.count :]))
            self._first_cut = self._cut(self.linear, relaxation(joint.with_rows_of(rules)))
        return self._first_cut

    def _cut(self, model: Linear, solved: Answer) -> Cut:
        """From the prices of a model that begins with the same rows."""
        rows = len(model.row_lower)
        prices = solved.prices if solved.status == "optimal" else Prices.none(rows)
        return cut_from(model, prices._replace(layers=prices.layers[:, :rows]), self.count)

    @cached_property
    def ends(self) -> Floats:
        """Roughly the least and the most of each column. One with no bound is taken to reach its rows' size."""
        linear, entries = self.linear, self.linear.matrix.tocoo()
        ends, sides = np.array([linear.lower, linear.upper]), np.array([linear.row_lower, linear.row_upper])
        reach = np.nan_to_num(np.abs(ends), posinf=0.0).max(axis=0)
        row_sizes = abs(linear.matrix) @ reach + np.nan_to_num(np.abs(sides), posinf=0.0).max(axis=0)
        np.maximum.at(reach, entries.col, row_sizes[entries.row] / np.abs(entries.data))
        return np.where(np.isfinite(ends), ends, np.copysign(reach, ends))

    @cached_property
    def stakes(self) -> Floats:
        """Roughly the most by which each column's earnings can differ."""
        widths = self.linear.upper - self.linear.lower
        reach = np.abs(self.ends).max(axis=0)
        return np.asarray(np.abs(self.linear.objective) * np.where(np.isfinite(widths), widths, reach))

    @cached_property
    def is_plain(self) -> bool:
        """Whether a solver can see all of its numbers as they are written."""
        return in_sight(self.linear, self.linear) and heeded(self.linear.objective)

    @cached_property
    def dearest(self) -> float:
        """The largest cost, penalties capped."""
        return float(np.abs(capped(self.linear)[0]).max())

    def _after(self, decided: Ints | Floats) -> Linear:
        values = np.append(decided, np.zeros(len(self.names))).astype(float)
        return self.linear.holding(np.arange(len(values)) < self.count, values)

    def _key(self, decided: Ints) -> bytes:
        return decided[self.linked].tobytes()
