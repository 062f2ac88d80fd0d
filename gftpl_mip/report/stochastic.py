"""Wording the value of the stochastic solution, and of perfect information."""

from typing import TYPE_CHECKING, Any

from gftpl_mip.printing.cards import money
from gftpl_mip.report.wording import terms

if TYPE_CHECKING:
    from gftpl_mip.game.problem import AnyProblem


def solving_facts(problem: "AnyProblem", result: dict[str, Any]) -> list[tuple[str, str]]:
    if not (figures := result["stochastic_values"]):
        return []
    words = terms(problem)

    def gain(key: str, rival: str, value: float | None, without: str) -> str:
        if value is None:
            return without
        low, high = figures[f"{key}_range"]
        span = f"at least {money(low)}" if high is None else f"between {money(low)} and {money(high)}"
        amount = money(figures[key]) if figures["proven"] or low == high else span
        return f"{amount}  ({rival} {words.earns} {words.money(value)})"

    lacking = "infinite: some round rules out the plan for the mean" if figures["mean_action"] else "not defined"
    return [
        (
            "value of the stochastic solution",
            gain("vss", "the plan for the mean", figures["mean_action_value"], lacking),
        ),
        ("value of perfect information", gain("evpi", "waiting to see", figures["wait_and_see"], "infinite")),
    ]
