"""Whether a run has the guarantee on expected regret, and the reasons for losing it that all learners share."""

from typing import NamedTuple

from gftpl_mip.game.caution import Caution
from gftpl_mip.online.accounts import Accounts
from gftpl_mip.online.certified import Certified


class Guarantee(NamedTuple):
    """Whether the guarantee on expected regret `holds`, and a `note` that says why. It is true just when it holds."""

    holds: bool
    note: str

    def __bool__(self) -> bool:
        return self.holds


class Summary(NamedTuple):
    """What a learner says of its run at the end. The defaults are for one that follows no leader."""

    run: Certified
    guarantee: Guarantee
    papers_bound_empty: bool | None = None
    caution: Caution | None = None
    scale: float | None = None
    solver_calls: int = 0
    unproven_rounds: int = 0


def overruled(accounts: Accounts) -> str | None:
    if not accounts.overruled:
        return None
    return f"in {accounts.overruled:,} round(s) another action was played, so the regret is only measured"


def past_horizon(accounts: Accounts, horizon: int | None) -> str | None:
    if horizon is None or accounts.rounds <= horizon:
        return None
    return f"the learner was tuned to a horizon of {horizon:,} rounds, and has played {accounts.rounds:,}"
