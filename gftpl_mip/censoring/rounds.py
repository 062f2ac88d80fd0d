"""A round of reserves is an auction, or under a policy a context and an auction. These functions take either."""

from typing import Any

from gftpl_mip.errors import UnsupportedError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.problems.auctions.bids import Auction
from gftpl_mip.problems.policies import FeaturePolicies
from gftpl_mip.problems.reserves import Reserves
from gftpl_mip.problems.trees import TreePolicies

POLICIES = (TreePolicies, FeaturePolicies)


def reserves_of(problem: AnyProblem) -> Reserves:
    base = problem.base if isinstance(problem, POLICIES) else problem
    if not isinstance(base, Reserves):
        raise UnsupportedError(
            f"Hidden bids are allowed for only in reserves, with groups, units and features, and this is "
            f"{type(base).__name__}. Use a log that has every bid, and no option for floors or censoring."
        )
    return base


def context_and_auction(problem: AnyProblem, observation: Any) -> tuple[Any, Auction]:
    return (observation[0], observation[1]) if isinstance(problem, POLICIES) else (None, observation)


def round_of(problem: AnyProblem, context: Any, auction: Auction) -> Any:
    return [context, auction] if isinstance(problem, POLICIES) else auction


def auctions_in(problem: AnyProblem, history: History[Any]) -> History[Auction]:
    return problem.without_contexts(history) if isinstance(problem, POLICIES) else history
