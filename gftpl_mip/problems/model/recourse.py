"""The variables that are chosen after the round is seen, and what the best of them earn."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints, every_choice
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.errors import GftplError, warn
from gftpl_mip.problems.model.completions import Completions
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.duals import Cut, Prices, cut_from
from gftpl_mip.problems.model.extents import rough_ends, value_counts
from gftpl_mip.problems.model.refining import Answer, noise_in_gains, relaxation
from gftpl_mip.problems.model.scaling import capped, finest_cost, heeded, in_sight
from gftpl_mip.problems.model.solving import optimum
from gftpl_mip.problems.model.suggestions import patience
from gftpl_mip.problems.model.together import MOST_AT_ONCE, Copies, Relaxations, relaxations, size_of
from gftpl_mip.processes.deadline import allotted, checkpoint, is_searching
from gftpl_mip.processes.pool import spread

_STEP, _SECONDS_ALONE = 1e-4, 3.0
_SMALL = 200  # entries and columns, up to which most of a solve is the call itself
_MANY_INTEGER, _MANY_LINEAR, _MOST_AT_ONCE = 4, 64, 8  # pieces: worth the way to the workers, and for each trip
_FEW_LEFT_OPEN = 4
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

    @classmethod
    def proven(cls, value: float) -> Worth:
        return cls(value, value)


class Recourse:
    """Equal rounds share one of these, and so share every solve.

    The first `count` columns of `linear` are decisions, and earn nothing here. `decided` always holds their values.
    """

    def __init__(self, linear: Linear, count: int, names: list[str], row_names: list[str]) -> None:
        self.linear, self.count, self.names, self.row_names = linear, count, names, row_names
        self.in_doubt: set[bytes] = set()
        """The decisions after which its value is not proven best."""
        self.first_cut: Cut | None = None
        """A bound on its value everywhere, once one has been made."""
        self.listing: Relaxations | None = None
        """For all values of its decisions, by `numbers`, once `list_all` has been called."""
        self._worths: dict[bytes, Worth] = {}

    def worth(self, decided: Values) -> Worth:
        """What it earns after these decisions."""
        known = self._known(decided)
        if known and not (known.seconds < math.inf and is_searching() and patience() >= _MORE_TIME * known.seconds):
            return known
        found = self.judged(decided, *_solved(self.linear.starting_with(decided)))
        if known:
            found = found._replace(value=max(known.value, found.value), bound=min(known.bound, found.bound))
        self._worths[_key(decided)] = found
        if found.seconds < math.inf:
            checkpoint()
        return found

    def judged(self, decided: Values, seconds: float, found: Answer) -> Worth:
        """What a solve that had so many seconds has shown."""
        if found.status in ("infeasible", "unbounded"):
            return Worth.proven(math.inf if found.status == "unbounded" else -math.inf)
        value, stopped = found.earned, found.status == "stopped"
        self.in_doubt.discard(_key(decided))
        if self._is_doubtful(found):
            self.in_doubt.add(_key(decided))
            warn(_UNPROVEN.format(_OUT_OF_TIME if stopped else _OUT_OF_DIGITS))
        return Worth(value, value + found.doubt, seconds if stopped else math.inf)

    @cached_property
    def alone(self) -> float | None:
        """Its value, if that is known and the same for all decisions, as when a constant is a fixed column."""
        if self.count:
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

    def is_known(self, decided: Values) -> bool:
        return self._known(decided) is not None

    def _known(self, decided: Values) -> Worth | None:
        known = self._worths.get(_key(decided))
        if known is None and self.listing and self.listing.settled[number := self.numbers(decided)]:
            return self.take(decided, Worth.proven(float(self.listing.bounds[number])))
        if known is None and self.completions and (value := self.completions.best(decided)) is not None:
            return self.take(decided, Worth.proven(value))
        return known

    def take(self, decided: Values, worth: Worth) -> Worth:
        return self._worths.setdefault(_key(decided), worth)

    @cached_property
    def completions(self) -> Completions | None:
        return Completions.of(self.linear, self.count) if self.is_small else None

    def numbers(self, decided: Values) -> Ints:
        """The place of these values, or of each row of them, as `itertools.product` lists them all."""
        return np.asarray((decided - self._lowest) @ self._strides, dtype=np.int64)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each of its decisions."""
        return value_counts(self.linear)[: self.count]

    @cached_property
    def _lowest(self) -> Ints:
        return self.linear.lower[: self.count].astype(np.int64)

    @cached_property
    def _strides(self) -> Ints:
        return np.array([math.prod(self.shape[axis + 1 :]) for axis in range(self.count)], dtype=np.int64)

    def at_every_point(self) -> Copies:
        return Copies(self.linear, every_choice(self.shape) + self._lowest)

    @cached_property
    def is_small(self) -> bool:
        """Whether it is best solved together with others."""
        return size_of(self.linear) <= _SMALL and self.is_plain

    @cached_property
    def has_integers(self) -> bool:
        return bool(self.linear.integer[self.count :].any())

    @cached_property
    def listing_size(self) -> float:
        """Of the linear program behind its `listing`. Infinite if that would not pay."""
        size = size_of(self.linear) * math.prod(self.shape)
        return size if size <= MOST_AT_ONCE and self.is_small else math.inf

    @cached_property
    def is_finite(self) -> bool:
        """Once it has a `listing`: whether it is proven to have a value after any decisions."""
        assert self.listing
        return bool(self.listing.settled.all() and np.isfinite(self.listing.bounds).all())

    def cut_near(self, decided: Values) -> Cut | None:
        """A bound on its value everywhere, from the relaxation at `decided`. None if that has no optimum."""
        for point in (self.nudged(decided), decided):
            if (found := relaxation(self.linear.starting_with(point))).status == "optimal":
                return cut_from(self.linear, found.prices, self.count)
        return None

    def nudged(self, decided: Values) -> Floats:
        """A small step towards the middle, which picks useful prices (Magnanti and Wong, 1981).

        At a corner many prices are optimal, and most say nothing of other actions: a closed site's capacity may be
        priced at the penalty. A continuous decision stays, since the best may lie nearer than that.
        """
        middle = self.ends[:, : self.count].mean(axis=0)
        return np.asarray(decided + _STEP * np.sign(middle - decided) * self.linear.integer[: self.count])

    def feasibility_cut_at(self, decided: Values) -> Cut:
        """A function that is negative only where the recourse is infeasible, and at `decided` if its relaxation is."""
        closest = relaxation(self.linear.starting_with(decided).elastic())
        prices = closest.prices if closest.status == "optimal" else Prices.none(len(self.linear.row_lower))
        return cut_from(self.linear.elastic(), prices, self.count)

    @cached_property
    def ends(self) -> Floats:
        return rough_ends(self.linear)

    @cached_property
    def stakes(self) -> Floats:
        """Roughly the most by which each column's earnings can differ."""
        widths = self.linear.upper - self.linear.lower
        reach = np.abs(self.ends).max(axis=0)
        return np.asarray(np.abs(self.linear.objective) * np.where(np.isfinite(widths), widths, reach))

    @cached_property
    def most(self) -> float:
        """Roughly the most that it pays."""
        return float((self.linear.objective * self.ends).max(axis=0).sum())

    @cached_property
    def is_plain(self) -> bool:
        """Whether a solver can see all of its numbers as they are written."""
        return in_sight(self.linear, self.linear) and heeded(self.linear.objective)

    @cached_property
    def dearest(self) -> float:
        """The largest cost, penalties capped."""
        return float(np.abs(capped(self.linear)[0]).max())


def _key(decided: Values) -> bytes:
    """The same for ints and floats: a part of a model may have only integer decisions where the whole has not."""
    return bytes((decided + 0.0).tobytes())


def _solved(model: Linear) -> tuple[float, Answer]:
    return patience(), optimum(model)


def _each_solved(models: Sequence[Linear]) -> Iterator[tuple[float, Answer]]:
    return map(_solved, models)


def settle(asked: Iterable[tuple[Recourse, Values]]) -> None:
    """Solve each after its decisions: the small ones together, and many others on all cores.

    What that leaves open, `worth` solves alone.
    """
    wanted = list({(one, _key(own)): (one, own) for one, own in asked if not one.is_known(own)}.values())
    small = [(recourse, decided) for recourse, decided in wanted if recourse.is_small and not recourse.listing]
    if len(small) > 1:
        answers = relaxations([Copies(recourse.linear, decided[None]) for recourse, decided in small])
        for (recourse, decided), found in zip(small, answers, strict=True):
            if found.settled[0]:
                recourse.take(decided, Worth.proven(float(found.bounds[0])))
        wanted = [(recourse, decided) for recourse, decided in wanted if not recourse.is_known(decided)]
    if len(wanted) >= _MANY_LINEAR or sum(recourse.has_integers for recourse, _ in wanted) >= _MANY_INTEGER:
        models = [recourse.linear.starting_with(decided) for recourse, decided in wanted]
        solves = spread(_each_solved, models, min(_MOST_AT_ONCE, 1 + len(models) // 32))
        for (recourse, decided), solve in zip(wanted, solves, strict=True):
            if solve:
                recourse.take(decided, recourse.judged(decided, *solve))
        checkpoint()


def list_all(recourses: Iterable[Recourse]) -> None:
    """Give a `listing` to those for which it pays. A few points that fail the joint check are solved alone."""
    wanted = [one for one in recourses if one.listing is None and one.listing_size < math.inf]
    answers = relaxations([one.at_every_point() for one in wanted])
    for recourse, found in zip(wanted, answers, strict=True):
        left_open = np.flatnonzero(found.bounds == np.inf if recourse.has_integers else ~found.settled)
        for number in left_open.tolist() if len(left_open) <= _FEW_LEFT_OPEN else ():
            value, bound, _ = recourse.worth(recourse.at_every_point().points[number])
            is_proven = math.inf > bound <= value + noise_in_gains(recourse.linear.objective)
            found.bounds[number], found.settled[number] = bound, is_proven
        recourse.listing = found


def cuts_near(asked: Sequence[tuple[Recourse, Values]]) -> Iterator[Cut | None]:
    """`cut_near` for each, with the small ones solved together."""
    answers = relaxations([Copies(one.linear, one.nudged(decided)[None]) for one, decided in asked if one.is_small])
    for recourse, decided in asked:
        if recourse.is_small and math.isfinite((found := next(answers)).bounds[0]):
            yield cut_from(recourse.linear, found.prices, recourse.count)
        else:
            yield recourse.cut_near(decided)
