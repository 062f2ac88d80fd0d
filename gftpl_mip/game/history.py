"""A weighted history: all that an oracle ever learns about the world."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar, cast

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.errors import InputError
from gftpl_mip.game.names import several
from gftpl_mip.printing.cards import Card, Printable
from gftpl_mip.printing.log_forms import AUCTIONS, LogForm, guessed_form
from gftpl_mip.printing.log_tables import first_and_last, listed_rows, log_frame

if TYPE_CHECKING:
    import pandas as pd

Observation = TypeVar("Observation")
Built = TypeVar("Built")


class Packed(Generic[Observation]):
    """Observations stored in arrays, and turned into Python objects only when one is asked for."""

    def __len__(self) -> int:
        raise NotImplementedError

    def __getitem__(self, at: int) -> Observation:
        raise NotImplementedError

    def between(self, start: int, stop: int) -> Iterator[Observation]:
        """A run of the observations."""
        return map(self.__getitem__, range(start, stop))

    def rows(self, start: int, stop: int, form: LogForm) -> tuple[Ints, pd.DataFrame]:
        """Some of the observations as the rows of a log, and each row's observation, counted from `start`."""
        return listed_rows(self.between(start, stop), form)


class Part(NamedTuple, Generic[Observation]):
    """A window on a source whose entries never change, though more may be appended."""

    source: Sequence[Observation] | Packed[Observation]
    weights: Sequence[float] | Floats
    start: int
    stop: int

    def observations(self) -> Iterator[Observation]:
        if isinstance(self.source, Packed):
            return self.source.between(self.start, self.stop)
        return map(self.source.__getitem__, range(self.start, self.stop))

    def rows(self, form: LogForm) -> tuple[Ints, pd.DataFrame]:
        if isinstance(self.source, Packed):
            return self.source.rows(self.start, self.stop, form)
        return listed_rows(self.observations(), form)

    @property
    def opens_log(self) -> bool:
        """Whether it is the start of a log under that log's own weights, so that weighted sums may be kept with it."""
        return isinstance(self.source, Growing) and isinstance(self.weights, array) and self.start == 0

    def extends(self, earlier: Part[Observation]) -> bool:
        """Whether this is the earlier window, perhaps with more at its end."""
        same = earlier.source is self.source and earlier.weights is self.weights
        return same and earlier.start == self.start and earlier.stop <= self.stop


class Growing(list[Observation]):
    """A log's observations. Arrays made from the first so many may be kept in `memo`, and extended later.

    Histories with other weights share it, so what depends on weights is kept only for a part that `opens_log`.
    """

    def __init__(self) -> None:
        self.memo: dict[Hashable, Any] = {}


def require_history(history: object) -> None:
    if not isinstance(history, History):
        raise InputError(f"The history is a {type(history).__name__}. Wrap the rounds: gftpl_mip.History(rounds).")


class History(Printable, Generic[Observation]):
    """Observations, each with a non-negative weight. It never changes; slices and sums share its data.

    Args:
        observations: the rounds, in the problem's own form.
        weights: one for each observation. By default each is 1.
        labels: an id for each observation, for printing and for `to_frame`.

    >>> history = History([{"ann": 3}, {"ann": 5}], weights=[1, 0.5])
    >>> list(history[1:])
    [(0.5, {'ann': 5})]
    """

    __slots__ = ("_memo", "form", "labels", "parts")

    def __init__(
        self,
        observations: Iterable[Observation] | Packed[Observation] = (),
        weights: Sequence[float] | Floats | None = None,
        *,
        labels: Sequence[str] | None = None,
    ) -> None:
        if hasattr(observations, "columns"):
            raise InputError(
                "The rounds are a table. Read it with a reader such as read_reserves, or give a list of its rows."
            )
        if isinstance(observations, Mapping) and observations and weights is None:
            raise InputError("The rounds are a mapping. Give a list of rounds, even for one: History([round]).")
        source = observations if isinstance(observations, Packed) else list(observations)
        checked = np.ones(len(source)) if weights is None else np.array(weights, dtype=float)
        if checked.shape != (len(source),) or not np.all(np.isfinite(checked) & (checked >= 0)):
            raise InputError(f"Give one finite weight, 0 or more, for each of {len(source)} observations.")
        self._begin((Part(source, checked, 0, len(source)),), None)
        self.labels = several(labels, "labels")
        """Each round's id in the file that it was read from, if the file has ids."""

    def _begin(self, parts: tuple[Part[Observation], ...], form: LogForm | None) -> None:
        self.parts, self.form = parts, form
        self._memo: dict[Hashable, Any] = {}

    @classmethod
    def of_parts(cls, parts: Iterable[Part[Observation]], form: LogForm | None = None) -> Self:
        """A history that shares the data of these windows, with no copy and no check."""
        history: Self = cls.__new__(cls)
        history._begin(tuple([part for part in parts if part.stop > part.start]), form)
        history.labels = None
        return history

    def in_form(self, form: LogForm | None) -> History[Observation]:
        """For whoever makes a history and knows its problem: the form that `to_frame` gives it."""
        self.form = form
        return self

    @property
    def observations(self) -> Sequence[Observation]:
        """The observations without their weights, as a sequence that copies nothing."""
        return _Observations(self)

    @property
    def weights(self) -> Floats:
        """Each observation's weight, as an array."""
        return np.concatenate([[], *(part.weights[part.start : part.stop] for part in self.parts)])

    def __len__(self) -> int:
        return sum([part.stop - part.start for part in self.parts])

    def __iter__(self) -> Iterator[tuple[float, Observation]]:
        for part in self.parts:
            yield from zip(map(float, part.weights[part.start : part.stop]), part.observations(), strict=True)

    def __add__(self, other: History[Observation]) -> History[Observation]:
        return History.of_parts(self.parts + other.parts, self.form or other.form)

    def __getitem__(self, window: slice) -> History[Observation]:
        if not isinstance(window, slice) or window.step not in (None, 1):
            raise TypeError("A history takes slices such as [:100]. Iterate for (weight, observation) pairs.")
        first, last, _ = window.indices(len(self))
        parts, passed = [], 0
        for source, weights, start, stop in self.parts:
            shift = start - passed
            parts.append(Part(source, weights, max(start, first + shift), min(stop, last + shift)))
            passed += stop - start
        sliced = History.of_parts(parts, self.form)
        sliced.labels = None if self.labels is None else self.labels[window]
        return sliced

    def _line(self) -> str:
        return f"<History of {len(self):,} observations>"

    def _card(self) -> Card:
        return Card(f"History of {len(self):,} round{'s' * (len(self) != 1)}", grid=first_and_last(self))

    def to_frame(self, problem: Any = None) -> pd.DataFrame:
        """The rounds as a DataFrame, in the form that the problem's reader takes.

        Auctions have `auction, bidder, bid`, and a column for each feature. Where reserves go by group there is a
        `group` column: read it with `group_column="group"`. Pricing has `round, buyer, items, value`; allocation
        `round, bidder, quantity` and `value` or `unit_price`; bidding `round, item, price`. A model, or a problem
        of your own, has one row a round, with a column for each key or position of the observation.

        A round with nothing in it keeps one empty row. If any weight is not 1 there is a `weight` column, which the
        readers do not apply: use `reweighted`. An allocation that mixes values and unit prices has both columns, and
        does not read back.

        Args:
            problem: says what the rounds are. It is needed only for a history that you made yourself, where a
                dict of numbers would otherwise be taken for an auction.

        >>> History([{"ann": 3.0, "bob": 2.0}, {"ann": 5.0}]).to_frame()
           auction bidder  bid
        0        1    ann  3.0
        1        1    bob  2.0
        2        2    ann  5.0
        """
        form = self.form if problem is None else problem.log_form
        if form is None:
            packed = all(isinstance(part.source, Packed) for part in self.parts)  # only bids are ever packed
            form = AUCTIONS if packed else guessed_form(self.observations)
        rounds, rows = self.parts[0].rows(form) if len(self.parts) == 1 else listed_rows(self.observations, form)
        return log_frame(rounds, rows, form, self.labels, self.weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return History.of_parts, (self.parts, self.form), (None, {"labels": self.labels})

    def reweighted(self, weights: Floats) -> History[Observation]:
        """The same observations with other weights."""
        whole = self.parts[0] if len(self.parts) == 1 else None
        if whole and isinstance(whole.source, Packed) and len(whole.source) == len(self):
            return History(whole.source, weights).in_form(self.form)
        return History(self.observations, weights).in_form(self.form)

    def changes_since(self, earlier: History[Observation]) -> tuple[History[Observation], History[Observation]]:
        """What to add to `earlier`, and what to take from it, to get this history. Reads no observation."""
        added, removed = [], list(earlier.parts)
        for part in self.parts:
            for at, old in enumerate(removed):
                if part.extends(old):
                    added.append(Part(part.source, part.weights, old.stop, part.stop))
                    del removed[at]
                    break
            else:
                added.append(part)
        return History.of_parts(added), History.of_parts(removed)

    def floors(self, problem: Any) -> Sequence[Any] | None:
        """For a log that lacks some bids: what hid them in each round."""
        return None

    def solved(self, problem: Any, solve: Callable[[History[Observation]], Built]) -> Built:
        """What `solve` finds. A log that lacks some bids claims less for it."""
        return solve(self)

    def memo(self, key: Hashable, build: Callable[[], Built]) -> Built:
        """`build()`, computed once for this history and key. Problems keep their arrays here."""
        if key not in self._memo:
            self._memo[key] = build()
        return cast(Built, self._memo[key])


class _Observations(Sequence[Observation]):
    """A history without its weights, and without a copy."""

    def __init__(self, history: History[Observation]) -> None:
        self._history = history

    def __len__(self) -> int:
        return len(self._history)

    def __iter__(self) -> Iterator[Observation]:
        return chain.from_iterable(part.observations() for part in self._history.parts)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[one] for one in range(len(self))[at]]
        first = range(len(self))[at]
        return next(iter(self._history[first : first + 1].observations))


class Log(Generic[Observation]):
    """A history in the making, which may begin with a finished one. A snapshot costs the same however long it is."""

    def __init__(self, opening: History[Observation] | None = None) -> None:
        self._opening = () if opening is None else opening.parts
        self._observations: Growing[Observation] = Growing()
        self._weights = array("d")

    def __len__(self) -> int:
        return len(self.snapshot())

    def append(self, observation: Observation, weight: float = 1.0) -> None:
        self._observations.append(observation)
        self._weights.append(weight)

    def extend(self, history: History[Observation]) -> None:
        self._observations += history.observations
        self._weights.extend(history.weights.tolist())

    def snapshot(self) -> History[Observation]:
        return History.of_parts([*self._opening, Part(self._observations, self._weights, 0, len(self._weights))])
