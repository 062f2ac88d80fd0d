"""Linear programs, checked and solved to the last digit: iterative refinement (Gleixner, Steffy and Wolter, 2016).

A solver works to about seven digits of the largest number that it sees. So its point is checked against the rows, and
its value against the bound that its prices prove. What is still wrong is magnified, and solved for in the same way.
Beside a penalty of 1e10 the first solve cannot see a margin of 0.02. In the second that margin is all there is to gain.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic import exact
from gftpl_mip.arithmetic.arrays import Bools, Floats, add_up
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import EPSILON
from gftpl_mip.problems.model.duals import Prices, reduced_gains, usable
from gftpl_mip.problems.model.highs import Claim, Status, linear_program
from gftpl_mip.problems.model.scaling import Scaling
from gftpl_mip.processes.deadline import Deadline, checkpoint, seconds_allotted, seconds_left

_MOST_SOLVES, _LEAST_SECONDS = 12, 5.0
_REACH = 1e3  # coefficients further from 1 than this are scaled
_NOISE, _NOISE_AT_MOST = 1e-10, 1e-9  # the gain that a column may be left with: a share of the smallest cost, and money
_NEAR = 1e-6  # a solver may have taken a point this close to a bound for one on it
_FAR = 1e7  # times the largest fault: costs are capped here, and bounds beyond it dropped
TYPED, _TYPED_AT_MOST = 1e-9, 1e-7  # where no point keeps the rows, they may be missed by this share, and so much


class Answer(NamedTuple):
    """With the status "optimal" or "stopped", `values` keeps the rows, and no point earns `doubt` more than it."""

    status: Status
    values: Floats = np.zeros(0)
    earned: float = 0.0
    doubt: float = 0.0
    prices: Prices = Prices.none(0)
    gaps: Floats = np.zeros(0)
    """For each row and then each column, what it adds to the lead of the prices' bound over the point's value."""


def relaxation(model: Linear) -> Answer:
    """The best point with no regard to integrality. Only an enforced deadline cuts it short."""
    checkpoint()
    for scaling in _scalings(model):
        found = _Refinement(scaling.applied(model), _Units.of(model, scaling)).solved()
        if found.status == "unbounded" and not _has_ray(model):
            found = Answer("failed")
        if found.status != "failed" and found.doubt < math.inf:
            break
    return _unscaled(found, scaling)


def relaxation_in_time(model: Linear) -> Answer:
    """For a model that may be huge. It has "failed" after half of the allotted time, but has a few seconds at least."""
    return Deadline(max(_LEAST_SECONDS, seconds_allotted() / 2)).attempt(relaxation, model) or Answer("failed")


def strict_relaxation(model: Linear) -> Answer:
    """One try at `relaxation`, in which no row is widened. If no point keeps the rows, it has "failed"."""
    checkpoint()
    scaling = next(_scalings(model))
    return _unscaled(_Refinement(scaling.applied(model), _Units.of(model, scaling), is_feasible=True).solved(), scaling)


def noise_in_gains(costs: Floats, unit: float = 1.0) -> float:
    """A column's gain of up to this much is only rounding."""
    return min(_NOISE * float(np.abs(costs[costs != 0]).min() if costs.any() else 1.0), _NOISE_AT_MOST * unit)


def _unscaled(found: Answer, scaling: Scaling) -> Answer:
    if found.status != "optimal":
        return found
    prices = Prices(found.prices.layers * scaling.rows, found.prices.noise / scaling.units)
    return found._replace(values=found.values * scaling.units, prices=prices)


def _scalings(model: Linear) -> Iterator[Scaling]:
    """Of rows and columns, of the rows alone, and of nothing. The first nearly always serves."""
    fixed = model.lower == model.upper
    yield Scaling.of(model, _REACH, kept=fixed)
    yield Scaling.of(model, _REACH, kept=np.ones_like(fixed))
    yield Scaling.none(model)


def _has_ray(model: Linear) -> bool:
    return bool(np.isinf([model.lower, model.upper]).any()) and best_ray(model).earned > 0


def best_ray(model: Linear) -> Answer:
    """The direction that earns most of those that meet no bound or side, however far they go."""

    def cone(side: Floats, end: float) -> Floats:
        return np.where(np.isfinite(side), 0.0, end)

    sides = cone(model.row_lower, -np.inf), cone(model.row_upper, np.inf)
    directions = Linear(
        model.objective, model.matrix, *sides, cone(model.lower, -1), cone(model.upper, 1), model.integer
    )
    return relaxation(directions)


class _Units(NamedTuple):
    """What a scaled model no longer shows of the one that was written."""

    leeway: Floats
    """The most by which each row may be missed."""
    is_exact: Bools
    """The entries that are a whole number times a fixed whole number, and so hold no rounding."""
    sides: Floats
    """The size of each side that is not whole."""
    smallest: float
    """Of the columns' units."""

    @classmethod
    def of(cls, model: Linear, scaling: Scaling) -> "_Units":
        is_settled = (model.lower == model.upper) & (model.lower == np.round(model.lower))
        is_exact = is_settled[model.matrix.indices] & (model.matrix.data == np.round(model.matrix.data))
        sides = model.rounded_sides() * scaling.rows
        return cls(_TYPED_AT_MOST * scaling.rows, is_exact, sides, float(scaling.units.min(initial=1)))


class _Faults(NamedTuple):
    """What a point and its prices leave to be mended."""

    broken: bool
    """A row is missed by more than rounding."""
    misplaced: float
    """The most by which a row is missed, or a priced row or column is just short of its side."""
    overlooked: float
    """The largest gain for each unit of a row or column that has far to go."""
    gaps: Floats
    """As in an `Answer`."""
    unseen: float
    """What gains too small to mend could still earn, on columns with a very long way to go."""


class _Refinement:
    def __init__(self, model: Linear, units: _Units, *, is_feasible: bool = False) -> None:
        self._model, self._units, self._is_feasible = model, units, is_feasible
        self._free = model.lower < model.upper
        self._values, self._layers = np.where(self._free, 0.0, model.lower), np.zeros((1, len(model.row_lower)))
        costs = np.abs(model.objective[self._free & (model.objective != 0)])
        smallest, largest = (float(costs.min()), float(costs.max())) if len(costs) else (1.0, 1.0)
        self._noise = max(noise_in_gains(costs, units.smallest), 1e-27 * largest)
        self._harmless = _NEAR * min(1.0, smallest) / largest  # a missed row may stand for an unpaid penalty

    def solved(self) -> Answer:
        best, status = Answer("failed"), self._first_solve()
        for _ in range(_MOST_SOLVES):
            checkpoint()
            if status in ("infeasible", "failed") and not self._is_feasible and best.status == "failed":
                status = self._loosen()
                if status == "infeasible":
                    return Answer(status)
            if status != "optimal":
                return Answer(status) if status == "unbounded" else best
            faults = self._faults()
            if not faults.broken:
                best = min(self._answer(faults), best, key=lambda one: (one.status == "failed", one.doubt))
            if not (faults.misplaced or faults.overlooked):
                break
            status = self._mend(faults)
        return best

    def _answer(self, faults: _Faults) -> Answer:
        """With only rounding left, the bound is the more exact of the two: a float cannot hold a shortfall of ⅓.

        A lead that is large beside all that is paid comes from the price of an unpaid penalty, and stays a doubt.
        """
        costs, values = self._model.objective, self._values
        earned, doubt = exact.dot(costs, values), float(np.abs(faults.gaps).sum())
        if not (faults.misplaced or faults.overlooked) and doubt <= TYPED * (np.abs(costs) @ np.abs(values)):
            earned, doubt = exact.dot(np.append(costs, faults.gaps.sum()), np.append(values, 1)), 0.0
        return Answer("optimal", values, earned, doubt + faults.unseen, Prices(self._layers, self._noise), faults.gaps)

    def _first_solve(self) -> Status:
        """Fixed columns are moved to the sides, so a huge coefficient on one does no harm."""
        model, free = self._model, self._free
        if not free.any():
            return "infeasible" if self._faults().broken else "optimal"
        above, below = self._room()
        found = _solved(replace(_only(model, free), row_lower=-above, row_upper=below))
        if found.values is not None:
            self._values[free], self._layers = found.values, found.prices[None]
            rounding = 1e-14 * np.abs(found.values).max()
            for bound in (model.lower, model.upper):
                self._values = np.where(np.abs(self._values - bound) <= rounding, bound, self._values)
            self._values = np.clip(self._values, model.lower, model.upper)
        return found.status

    def _room(self) -> tuple[Floats, Floats]:
        """As the model's, but 0.1 + 0.2 is on the side 0.3."""
        rounding = EPSILON * self._row_sizes()
        above, below = (np.where(np.abs(own) <= rounding, 0.0, own) for own in self._model.room(self._values))
        return above, below

    def _row_sizes(self) -> Floats:
        """Of the terms that may hold rounding."""
        matrix = self._model.matrix
        terms = np.abs(matrix.data * self._values[matrix.indices]) * ~self._units.is_exact
        return add_up(self._model.entry_rows, terms, matrix.shape[0]) + self._units.sides

    def _faults(self) -> _Faults:
        """The prices' bound exceeds the point's value by each gain times the distance that it could still be earned."""
        model, values = self._model, self._values
        self._layers = usable(model, self._layers)
        prices, gains = self._prices(), reduced_gains(model, self._layers)
        (above, below), sizes = model.room(values), self._row_sizes()
        row_slack = np.minimum(1e-12 * sizes, min(self._harmless, _TYPED_AT_MOST)) + 2 * EPSILON * sizes
        misses = -np.minimum(above, below)
        missed = float(misses[misses > row_slack].max(initial=0))

        rates = np.abs(np.append(prices, gains))
        distances = np.append(
            np.where(prices > 0, below, above), np.where(gains > 0, model.upper - values, values - model.lower)
        )
        is_far = distances > _NEAR
        counts = (rates > self._noise) | (~is_far & (rates > 0))
        slight = rates[~counts] * np.where(np.isinf(distances), 0.0, distances)[~counts]
        unseen = float(slight[slight > 1000 * self._noise].sum())
        rates, distances, is_far = rates[counts], distances[counts], is_far[counts]
        is_off = (np.abs(distances) > np.append(row_slack, np.zeros(len(gains)))[counts]) & (rates > self._noise)
        misplaced = max(missed, float(np.abs(distances[is_off & ~is_far]).max(initial=0)))
        overlooked = float(rates[is_off & is_far].max(initial=0))
        gaps = np.zeros(len(counts))
        gaps[counts] = rates * distances
        return _Faults(missed > 0, misplaced, overlooked, gaps, unseen)

    def _prices(self) -> Floats:
        rows = self._layers.shape[1]
        return np.asarray(exact.sums(np.arange(rows), self._layers, rows)[0])

    def _mend(self, faults: _Faults) -> Status:
        """Solve for the change in each free column and each row's total, with the gains and the prices as objective."""
        model, free, rows = self._model, self._free, len(self._model.row_lower)
        above, below = self._room()
        zoom = 1.0 if faults.overlooked else 2.0 ** -math.frexp(faults.misplaced)[1]
        down = zoom * np.append((self._values - model.lower)[free], above)
        up = zoom * np.append((model.upper - self._values)[free], below)
        rates = np.append(reduced_gains(model, self._layers)[free], self._prices())
        rates[np.abs(rates) <= self._noise] = 0.0
        if faults.overlooked:
            rates = np.clip(rates, -_FAR * faults.overlooked, _FAR * faults.overlooked)
        else:
            down[down > _FAR], up[up > _FAR] = np.inf, np.inf
        matrix = sparse.hstack([model.matrix[:, free], -sparse.eye_array(rows)], format="csr")
        found = _solved(Linear(rates, matrix, np.zeros(rows), np.zeros(rows), -down, up, np.zeros(len(up), bool)))
        if found.values is None:
            return "failed" if found.status == "unbounded" and not faults.overlooked else found.status
        count, values = free.sum(), self._values.copy()
        moves = found.values[:count]
        moved = np.where(moves >= up[:count], model.upper[free], values[free] + moves / zoom)
        values[free] = np.where(moves <= -down[:count], model.lower[free], moved)
        self._values, self._layers = np.clip(values, model.lower, model.upper), np.vstack([self._layers, found.prices])
        return "optimal"

    def _loosen(self) -> Status:
        """Prove that no point keeps the rows. Or else widen them to hold the closest, as 0.333333333 × 3 = 1 needs."""
        model, self._is_feasible = self._model, True
        closest = self._least_missing() if self._free.any() else None
        if closest and closest.status != "optimal":
            return "failed"
        self._values = closest.values[: len(self._free)] if closest else self._values
        (above, below), sizes = model.room(self._values), self._row_sizes()
        missed = np.maximum(0, -np.minimum(above, below))
        allowed = np.minimum(TYPED * sizes, self._units.leeway) + 2 * EPSILON * sizes
        if closest:  # the rows that have a price are those that contradict each other
            is_infeasible = -(closest.earned + closest.doubt) > np.abs(closest.prices.layers.sum(axis=0)) @ allowed
        else:
            is_infeasible = (missed > allowed).any()
        if is_infeasible or missed.sum() > allowed.sum():
            return "infeasible" if is_infeasible else "failed"
        row_lower, row_upper = model.row_lower + np.minimum(above, 0), model.row_upper - np.minimum(below, 0)
        self._model = replace(model, row_lower=row_lower, row_upper=row_upper)
        return "optimal"

    def _least_missing(self) -> Answer:
        elastic = self._model.elastic()
        is_exact = np.zeros(elastic.matrix.nnz, dtype=bool)
        is_exact[elastic.matrix.indices < len(self._free)] = self._units.is_exact
        return _Refinement(elastic, self._units._replace(is_exact=is_exact, smallest=1.0), is_feasible=True).solved()


def _only(model: Linear, free: Bools) -> Linear:
    return model if free.all() else model.columns(free)


def _solved(model: Linear) -> Claim:
    found = linear_program(model, seconds_left() + 0.01)
    checkpoint()
    return found
