"""Caution for a policy: the prices on each side are held to the base problem's common price."""

from gftpl_mip.game.caution import Caution, HeadStart
from gftpl_mip.problems.contextual import in_contexts
from gftpl_mip.problems.policies.rules import SEGMENTS, Policy, PolicyRules


class PolicyCaution:
    def __init__(self, base: Caution) -> None:
        self._base, self.common_price = base, base.common_price

    def head_start(self, problem: PolicyRules) -> HeadStart:
        """Paid once with every feature 0 and once with every feature 1, which between them meet each side in use."""
        inner = self._base.head_start(problem.base)
        contexts = [dict.fromkeys(problem.features, flag) for flag in (0, 1)]
        rounds = in_contexts((context, inner.rounds) for context in contexts)
        favourite = problem.default_action() | dict.fromkeys(SEGMENTS, inner.favourite)
        return HeadStart(rounds, favourite, 2 * inner.size)

    def own_prices(self, problem: PolicyRules, action: Policy) -> list[str]:
        in_use = (problem.respond(action, dict.fromkeys(problem.features, flag)) for flag in (0, 1))
        own = {name for prices in in_use for name in self._base.own_prices(problem.base, prices)}
        return [name for name in problem.names if name in own]
