"""What a run's proofs are worth beside its payoff, in the same words wherever they are printed."""

import math
from typing import TYPE_CHECKING, NamedTuple

from gftpl_mip.printing.cards import money, rough_up

if TYPE_CHECKING:  # `gftpl --help` imports this file, and must not load numpy
    from gftpl_mip.online.accounts import Accounts


class Certified(NamedTuple):
    """A run whose regret, against `ratio` times the best fixed action's payoff, is at most `certificate`."""

    certificate: float | None
    payoff: float
    minimises: bool = False
    ratio: float = 1.0

    @classmethod
    def of(cls, accounts: "Accounts", certificate: float | None, ratio: float = 1.0) -> "Certified":
        """An infinite certificate is none."""
        return cls(None if certificate == math.inf else certificate, accounts.payoff, accounts.problem.minimises, ratio)

    @property
    def share(self) -> float | None:
        """The certificate over the payoff, or over the cost. None unless that is above 0."""
        total = -self.payoff if self.minimises else self.payoff
        if self.certificate is None or total <= 0:
            return None
        return share if math.isfinite(share := self.certificate / total) else None

    def in_words(self) -> str:
        """
        >>> Certified(3, 90).in_words()
        'regret is at most 3.34% of the payoff (3)'
        """
        measure, total = "regret" if self.ratio == 1 else "½-regret", "cost" if self.minimises else "payoff"
        if self.certificate is None:
            return f"none: nothing bounds this run's {measure}"
        amount = rough_up(self.certificate)
        if self.certificate <= 0:
            rival = "every fixed action" if self.ratio == 1 else "half of every fixed action"
            return f"{measure} is at most {amount}: the learner did at least as well as {rival}"
        if self.share is None:
            return f"{measure} is at most {amount}, beside a {total} that is not above 0"
        percent = max(0.01, 100 * self.certificate / abs(self.payoff))
        return f"{measure} is at most {rough_up(percent, 3)}% of the {total} ({amount})"

    def emptiness_of(self, papers_bound: float, widest_regret: float) -> str | None:
        """Why the paper's bound says nothing here, if so. No play at all has more than `widest_regret`."""
        best = math.inf if self.certificate is None else (self.payoff + self.certificate) / self.ratio
        if self.minimises and 0 < -self.payoff <= papers_bound:
            more_than = "the whole cost"
        elif not self.minimises and 0 <= best <= papers_bound:
            more_than = "all that could be earned"
        elif widest_regret <= papers_bound:
            more_than = "any play could lose"
        else:
            return None
        size = money(float(f"{papers_bound:.4g}"))
        return f"at this length the paper's bound is empty: {size} is more than {more_than}"
