"""What the learner loses on markets that trap single moves, and what the wide search costs on ordinary ones."""

import time
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np

import gftpl_mip as g
from benchmarks.common import print_table
from gftpl_mip.online.stall import Stall


def two_tiers(items: int, listed: int, rounds: int) -> tuple[Any, g.History[Any]]:
    """One buyer in five pays 1 for a dear item. The others pay 0.4 for a cheap one, or 0.35 for a dear one."""
    rng = np.random.default_rng(0)

    def offers(tier: str, value: float) -> dict[str, float]:
        return {f"{tier}{at}": value for at in sorted(rng.choice(items // 2, listed, replace=False).tolist())}

    log = [[offers("d", 1) if rng.random() < 0.2 else offers("c", 0.4) | offers("d", 0.35)] for _ in range(rounds)]
    names = [f"{tier}{at}" for tier in "cd" for at in range(items // 2)]
    return g.Pricing(names, g.price_grid(20, top=1)), g.History(log)


def learned(problem: Any, history: g.History[Any]) -> tuple[float, float]:
    learner, started = g.GeneralizedFTPL(problem, g.make_oracle(), seed=1), time.process_time()
    return sum(one.payoff for one in g.play(learner, history)), time.process_time() - started


def measured() -> Iterator[list[str]]:
    markets = {
        "two tiers, 20 items × 2,000": two_tiers(20, 10, 2000),
        "two tiers, 60 items, 4 of a tier listed, × 2,000": two_tiers(60, 4, 2000),
        "pricing, 12 items × 2,000": g.generate("pricing", 2000, items=12, grid=20),
        "reserves, 20 × 2,000": g.generate("reserves", 2000, bidders=20, grid=20),
        "reserves, 20 × 20,000": g.generate("reserves", 20_000, bidders=20, grid=20),
    }
    for name, (problem, history) in markets.items():
        learned(problem, history[:500])  # loads the compiled code
        with patch.object(Stall, "search", return_value=0):
            plain = learned(problem, history)
        shown = (f"{payoff:,.1f} in {seconds:.1f} s" for payoff, seconds in (learned(problem, history), plain))
        yield [name, *shown, f"{problem.upper_bound(history):,.1f}"]


if __name__ == "__main__":
    print_table(["market", "earned", "without the search", "cheap bound"], measured())
