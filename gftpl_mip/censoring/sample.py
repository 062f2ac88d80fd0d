"""The auctions that are left open by lot, and the learner that reads only those. It is what has the guarantee."""

from itertools import count
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.censoring.inner import Maker, remembered
from gftpl_mip.online.accounts import Accounts

_FIRST_STAGE = 6  # open auctions
_LOTS, _SHUFFLE, _BLOCK = 0x6C6F7473, 0x73687566, 1024  # two streams apart from the learners', which have the same seed


def share_after(drawn: int, batch: int) -> float:
    """The share halves each time the open auctions have quadrupled, counting those that the batch will bring.

    >>> [share_after(drawn, batch=1) for drawn in (0, 6, 24, 1000)], share_after(0, batch=10_000)
    ([0.5, 0.25, 0.125, 0.03125], 0.03125)
    """
    stages = ((0.5 ** (stage + 1), _FIRST_STAGE * 4**stage) for stage in count())
    return next(share for share, end in stages if drawn + share * (batch - 1) < end)


class Sample:
    """In a *stage* the share is constant, so its open auctions are a fair sample. Each has a learner of its own."""

    def __init__(self, accounts: Accounts, maker: Maker, seed: int, batch: int) -> None:
        self._accounts, self._maker, self._seed, self._batch = accounts, maker, seed, batch
        self.drawn = 0
        self.share = share_after(0, batch)
        self.learner = maker.fresh(accounts.problem, **self._options)
        self.fault: str | None = None
        """Why the learner of an earlier stage had no guarantee."""
        self._waiting: list[int] = []  # the open rounds of this batch
        self._fed: list[int] = []
        self._lots: tuple[int, Floats] = (-1, np.zeros(0))

    @property
    def _options(self) -> dict[str, Any]:
        """One of its batches stands for one of the run's. A scale or horizon for the run would not suit a stage."""
        return {"batch": max(1, round(self.share * self._batch)), "scale": "auto", "horizon": None, "redraw": False}

    @property
    def opens(self) -> bool:
        """Whether the lot falls on the next round."""
        block, place = divmod(self._accounts.rounds, _BLOCK)
        if self._lots[0] != block:
            self._lots = block, np.random.default_rng([self._seed, _LOTS, block]).random(_BLOCK)
        return bool(self._lots[1][place] < self.share)

    def take_latest(self) -> None:
        self._waiting.append(self._accounts.rounds - 1)

    def end_batch(self) -> None:
        """The learner reads a whole batch of its own, so open auctions are left out or repeated, at random."""
        if not self._waiting:
            return
        shuffled = np.random.default_rng([self._seed, _SHUFFLE, self._accounts.rounds]).permutation(self._waiting)
        rounds = self._accounts.history.observations
        for at in np.resize(shuffled, self._options["batch"]).tolist():
            self.learner.observe(rounds[at])
            self._fed.append(at)
        self.drawn, self._waiting = self.drawn + len(self._waiting), []
        if (share := share_after(self.drawn, self._batch)) != self.share:
            if not (self.fault or (guarantee := self.learner.guarantee)):
                self.fault = guarantee.note
            self.share, self._fed = share, []
            self.learner = self._maker.fresh(self._accounts.problem, **self._options)

    def memory(self) -> dict[str, Any]:
        own = {"drawn": self.drawn, "fault": self.fault, "waiting": self._waiting, "fed": self._fed}
        return remembered(self.learner) | own

    def recall(self, memory: dict[str, Any]) -> None:
        self.drawn, self.fault, self._waiting, self._fed = (memory[key] for key in ("drawn", "fault", "waiting", "fed"))
        self.share, rounds = share_after(self.drawn, self._batch), self._accounts.history.observations
        fed = [rounds[at] for at in self._fed]
        self.learner = self._maker.recalled(self._accounts.problem, memory, fed, **self._options)
