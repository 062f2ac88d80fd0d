"""A log that says which floors hid some of its bids, and what may be claimed of an answer on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Literal

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.censoring.bound import veiled_bound
from gftpl_mip.censoring.floors import Floors, veils_of
from gftpl_mip.censoring.rounds import auctions_in
from gftpl_mip.censoring.stated import Stated, whole_floors
from gftpl_mip.errors import warn
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.problems.auctions.bids import bids_of
from gftpl_mip.problems.reserves import Reserves

_MANY_LONE_BIDS = 5


@dataclass(frozen=True, kw_only=True, repr=False)
class VeiledSolution(Solution[Any]):
    """`value` is what the action earns on the bids that were seen. Hidden ones could only add to it."""

    tried: Any = None
    """For a tree: the class that was searched."""

    @classmethod
    def of(cls, found: Solution[Any], problem: AnyProblem, bound: float | None) -> "VeiledSolution":
        """From an answer on the bids seen, and a bound that allows for the rest."""
        own = {key: getattr(found, key) for key in ("action", "value", "solver", "solver_calls")}
        veiled = cls(**own, bound=None if bound is None else max(bound, found.value), tried=getattr(found, "tried", {}))
        return veiled.signed(found.oracle, found.seconds, problem)

    @property
    def status(self) -> Literal["feasible"]:
        """Even with no gap, since an auction whose bids were all hidden may be missing from the log."""
        return "feasible"


class FlooredLog(History[Any]):
    """Its slices keep their floors. Any other history made from it is taken to have all its bids."""

    __slots__ = ("reading", "stated")
    stated: Sequence[Stated]
    reading: str | None

    @classmethod
    def of(cls, history: History[Any], stated: Sequence[Stated]) -> "FlooredLog":
        log = cls.of_parts(history.parts, history.form)
        log.labels, log.stated, log.reading = history.labels, stated, getattr(history, "reading", None)
        return log

    def __getitem__(self, window: slice) -> "FlooredLog":
        return self.of(super().__getitem__(window), self.stated[window])

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (self.seen, self.stated)

    @property
    def seen(self) -> History[Any]:
        """The same rounds, with no word of floors."""
        return self.memo("seen", lambda: History.__getitem__(self, slice(None)))

    def floors(self, problem: AnyProblem) -> list[Floors]:
        return self.memo("floors", lambda: whole_floors(problem, self, self.stated))

    def solved(self, problem: AnyProblem, solve: Callable[[History[Any]], Any]) -> Any:
        """`solve` takes the bids that were seen for all."""
        veils = veils_of(problem, self.floors(problem))
        found = solve(self.seen)
        if not veils.any():
            return found
        advise_on_missing_auctions(problem, self.seen, veils)
        if isinstance(problem, Reserves):
            action = _raised(problem, found.action, self.floors(problem))
            found = replace(found, action=action, value=problem.value(action, self.seen))
        return VeiledSolution.of(found, problem, veiled_bound(problem, self.seen, veils))


def _raised(problem: Reserves, action: dict[str, float], floors: Sequence[Floors]) -> dict[str, float]:
    """Below a name's lowest floor, a higher reserve turns no seen bid away."""
    distinct = set(floors)
    least = problem.rounded_down({name: min(one.of(name) for one in distinct) for name in problem.names})
    return {name: max(reserve, least.get(name, 0.0)) for name, reserve in action.items()}


def advise_on_missing_auctions(problem: AnyProblem, history: History[Any], veils: Floats) -> None:
    """Where many auctions kept just one bid, some will have kept none."""
    sizes = np.array([len(bids_of(one)) for one in compress(auctions_in(problem, history).observations, veils)])
    if (sizes == 1).sum() >= _MANY_LONE_BIDS and sizes.all():
        warn(
            "Every auction that had a floor has a bid. If those that drew none are missing, lower reserves look worse "
            "than they are, and no bound covers them. Log each as a row with its id, its floor and no bid."
        )
