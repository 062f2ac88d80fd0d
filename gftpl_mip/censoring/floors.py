"""The reserves that one auction ran under."""

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.money import amount
from gftpl_mip.censoring.rounds import POLICIES, context_and_auction, reserves_of
from gftpl_mip.errors import InputError
from gftpl_mip.game.contexts import as_policy
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.auctions.bids import Auction, auction_of, bids_of
from gftpl_mip.problems.policies.rules import is_policy
from gftpl_mip.problems.reserves import Reserves

_RECENT = 20


@dataclass(eq=False)
class Floors:
    """A bid below its name's floor was hidden. With `other` None, a name that is not listed met its lowest price."""

    own: Mapping[str, float]
    other: float | None = None
    _veil: tuple[Any, float] = field(default=(None, 0.0), repr=False)

    def of(self, name: str) -> float:
        return self.own.get(name, self.other or 0.0)

    def cleared(self, auction: Auction) -> Auction:
        """The auction itself, if it has no bid below its floor."""
        pairs = bids_of(auction)
        kept = [(bid, name) for bid, name in pairs if bid >= self.of(name)]
        return auction if len(kept) == len(pairs) else auction_of(kept)

    def met_by(self, problem: Reserves, names: Collection[str]) -> PriceVector:
        listed = {name: self.of(name) for name in names if name in self.own or self.other is not None}
        return problem.at_default({}, names) | listed

    def payoff(self, problem: AnyProblem, observation: Any) -> float:
        base, (_, auction) = reserves_of(problem), context_and_auction(problem, observation)
        return base.payoff(self.met_by(base, auction), auction)

    def veil(self, problem: Reserves) -> float:
        """Every hidden bid that some listed price would admit is below this. At 0 there is none: the auction is *open*.

        >>> problem = Reserves(["ann", "bob"], prices=[1, 2, 3])
        >>> Floors({"ann": 3, "bob": 2}).veil(problem), Floors({"ann": 1, "bob": 0}).veil(problem)
        (3, 0.0)
        """
        if self._veil[0] is not problem.all_prices:
            lowest = problem.at_default({}, self.own)
            hiding = [floor for name, floor in self.own.items() if floor > lowest[name]]
            others = self.other if self.other and self.other > problem.all_prices[0] else 0.0
            self._veil = problem.all_prices, max([others, *hiding])
        return self._veil[1]


def veils_of(problem: AnyProblem, floors: Iterable[Floors]) -> Floats:
    base = reserves_of(problem)
    return np.array([one.veil(base) for one in floors], dtype=float)


class RecentFloors:
    """Turns what was played into floors. Equal ones come as one object, so that work on them is done once."""

    def __init__(self) -> None:
        self._known: deque[tuple[Any, Floors]] = deque(maxlen=_RECENT)

    def of(self, problem: AnyProblem, played: Any, context: Any) -> Floors:
        """`played` is reserves by name, a policy, or one reserve for all."""
        if isinstance(played, Floors):
            return played
        if isinstance(problem, POLICIES) and is_policy(played):
            played = problem.respond(as_policy(problem, played), context)
        if not isinstance(played, Mapping | Real):
            raise InputError(f"The reserves played are {played!r:.60}. Give a dict by name, or one number for all.")
        for earlier, floors in self._known:
            if earlier == played:
                return floors
        if isinstance(played, Mapping):
            floors = Floors({name: amount(floor, f"The reserve of {name!r}") for name, floor in played.items()})
        else:
            floors = Floors({}, amount(played, "The reserve played"))
        self._known.appendleft((floors.own if floors.other is None else floors.other, floors))
        return floors
