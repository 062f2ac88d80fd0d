"""A start for item prices: from the lowest prices, no single raise keeps a buyer with alternatives."""

from gftpl_mip.game.history import History
from gftpl_mip.oracles.search.moves import starts
from gftpl_mip.problems.auctions.actions import PriceVector
from gftpl_mip.problems.pricing import Pricing
from gftpl_mip.problems.pricing.rules import Buyers
from gftpl_mip.processes.deadline import Deadline


@starts.register(Pricing)
def uniform_start(problem: Pricing, history: History[Buyers], deadline: Deadline) -> list[PriceVector]:
    found = [problem.default_action()]
    with deadline.enforced():
        found.append(problem.rounded_down(problem.uniform_prices(history)))
    return found
