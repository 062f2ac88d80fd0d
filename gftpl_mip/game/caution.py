"""A head start for a simple action, which other actions overcome only with evidence."""

from typing import Any, NamedTuple, Protocol

from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem, ability


class HeadStart(NamedTuple):
    rounds: History[Any]
    """Synthetic rounds that pay it."""
    favourite: Any
    """The action that they pay most."""
    size: float
    """The most by which they pay another action less."""


class Caution(Protocol):
    """What a history shows of how far its gains can be trusted."""

    @property
    def common_price(self) -> float | None:
        """None if what it favours is no price."""

    def head_start(self, problem: Any) -> HeadStart:
        """For the problem that it was judged on, or the same one with other names."""

    def own_prices(self, problem: Any, action: Any) -> list[str]:
        """The names whose price in this action is not the common one."""


def standing(caution: Caution, problem: Any, action: Any) -> dict[str, Any]:
    """How far an action has come from the baseline, as JSON values."""
    return {"common_price": caution.common_price, "own_prices": caution.own_prices(problem, action)}


@ability
def caution(problem: AnyProblem, history: History[Any]) -> Caution | None:
    """What a cautious learner should make of these rounds. None if the problem has no simple action to favour."""
    return None
