"""The learner that is followed first. It reads every auction, with the hidden bids guessed, and so has no guarantee."""

from collections import deque
from typing import Any

from gftpl_mip.censoring.donors import DONORS, Donors
from gftpl_mip.censoring.floors import Floors
from gftpl_mip.censoring.inner import Maker, remembered
from gftpl_mip.censoring.rounds import context_and_auction, reserves_of, round_of
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.problems.auctions.bids import Auction, auction_of, bids_of

_ENOUGH_DONORS = 8
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Completion:
    """Until an open auction comes, the guesses are blind. Once a few have come, those rounds are unlearned."""

    def __init__(self, accounts: Accounts, maker: Maker) -> None:
        self._accounts, self._maker = accounts, maker
        self.learner = maker.fresh(accounts.problem)
        self._donors = Donors(reserves_of(accounts.problem))
        self._open: list[int] = []  # the latest open rounds
        self._guesses: dict[int, list[tuple[float, str]]] = {}
        self._since = 0  # the learner's first round
        self._blind_until: int | None = None  # before this round, no open auction guided the guesses

    def learn(self, observation: Any, floors: Floors) -> None:
        """After the round is booked."""
        problem, at = self._accounts.problem, self._accounts.rounds - 1
        context, auction = context_and_auction(problem, observation)
        if not floors.veil(reserves_of(problem)):
            self._donors.add(context, auction)
            self._open = [*self._open[1 - DONORS :], at]
        elif not self._donors:
            self._blind_until = at + 1
            self._guess_blindly(at, auction, floors)
        elif hidden := self._donors.hidden_bids(context, auction, floors):
            self._guesses[at] = hidden
        self.learner.observe(self._completed(at, observation))

    def _guess_blindly(self, at: int, auction: Auction, floors: Floors) -> None:
        """Each empty place, down to the first loser's, hides a bid. Names take turns, and amounts spread evenly."""
        base = reserves_of(self._accounts.problem)
        places = min(base.units + 1, len(base.names))
        for place in range(len(bids_of(auction)), places):
            name, share = base.names[(at + place) % len(base.names)], (at * places + place) * _GOLDEN_RATIO % 1
            self._guesses.setdefault(at, []).append((round(share, 3) * floors.of(name), name))

    def _completed(self, at: int, observation: Any) -> Any:
        if at not in self._guesses:
            return observation
        context, auction = context_and_auction(self._accounts.problem, observation)
        pairs = sorted([*bids_of(auction), *self._guesses[at]], key=lambda pair: -pair[0])
        return round_of(self._accounts.problem, context, auction_of(pairs))

    def _rounds(self) -> list[Any]:
        seen = self._accounts.history[self._since :].observations
        return [self._completed(at, observation) for at, observation in enumerate(seen, self._since)]

    def end_batch(self, batch: int) -> None:
        if self._blind_until is None or len(self._donors) < _ENOUGH_DONORS:
            return
        self._since, self._blind_until = self._blind_until // batch * batch, None
        self.learner = self._maker.fresh(self._accounts.problem)
        for observation in self._rounds():
            self.learner.observe(observation)

    def memory(self) -> dict[str, Any]:
        donors = {"open": self._open, "uses": list(self._donors.uses), "guesses": list(self._guesses.items())}
        return remembered(self.learner) | donors | {"since": self._since, "blind_until": self._blind_until}

    def recall(self, memory: dict[str, Any]) -> None:
        problem, rounds = self._accounts.problem, self._accounts.history.observations
        self._open, self._since, self._blind_until = memory["open"], memory["since"], memory["blind_until"]
        self._guesses = {at: [(bid, name) for bid, name in pairs] for at, pairs in memory["guesses"]}
        for at in self._open:
            self._donors.add(*context_and_auction(problem, rounds[at]))
        self._donors.uses = deque(memory["uses"], DONORS)
        self.learner = self._maker.recalled(problem, memory, self._rounds())

    def inherit(self, memory: dict[str, Any]) -> None:
        """Go on from an ordinary learner, whose rounds may have lacked bids."""
        accounts = self._accounts
        saved = {"names": accounts.problem.names, "memory": memory}
        self.learner, self._blind_until = (
            self._maker.recalled(accounts.problem, saved, self._rounds()),
            accounts.rounds,
        )
