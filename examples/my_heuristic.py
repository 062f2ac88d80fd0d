"""A heuristic for reserves or item prices.

Race it with: gftpl bench reserves --oracle examples/my_heuristic.py:two_passes
"""

from typing import Any

import gftpl_mip as g


def two_passes(problem: g.Reserves, history: g.History[Any]) -> dict[str, float]:
    action = {name: prices[0] for name, prices in problem.prices.items()}
    for name in problem.names * 2:
        values = {price: problem.value(action | {name: price}, history) for price in problem.prices[name]}
        action[name] = max(values, key=values.__getitem__)
    return action
