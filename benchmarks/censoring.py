"""`CensoredFTPL`, with the hiding done here, beside the default learner with and without hiding, and a script.

The hostile sequences are generated. With a data folder, its markets are played too.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gftpl_mip as g
from benchmarks.common import parser, print_table
from benchmarks.regret import GENERATED, best_so_far, sequence


class Case(NamedTuple):
    log: str
    grid: int = 20
    adapt: bool = False
    spell: int = 0
    """So many auctions run under a floor of 0.5 first, and are not scored."""


CASES = [
    Case("moving-steady"),
    Case("moving-steady", spell=4000),
    Case("moving-regime", adapt=True),
    Case("online-steady", grid=16),
    Case("thick-20x2000"),
    Case("thin-20x2000"),
]


class OpenTenth:
    """The script: every tenth auction is open, and local search refits on those alone after each five of them."""

    def __init__(self, problem: Any) -> None:
        self._problem, self._search = problem, g.make_oracle("local-search").for_learning()
        self._none = self._fitted = dict.fromkeys(problem.names, 0.0)
        self._open: list[Any] = []
        self._rounds = 0

    def act(self) -> Any:
        return self._fitted if self._rounds % 10 else self._none

    def observe(self, bids: Any, *, played: Any) -> None:
        self._rounds += 1
        if played is self._none:
            self._open.append(bids)
            if len(self._open) % 5 == 0:
                self._fitted = self._search.solve(self._problem, g.History(self._open)).action


def _plain(problem: Any, case: Case, seed: int) -> Any:
    return (g.AdaptiveFTPL if case.adapt else g.GeneralizedFTPL)(problem, g.make_oracle(), seed=seed)


LEARNERS: dict[str, Callable[[Any, Case, int], Any]] = {
    "all bids seen": _plain,
    "`CensoredFTPL`": lambda problem, case, seed: g.CensoredFTPL(problem, g.make_oracle(), seed=seed, adapt=case.adapt),
    "the script": lambda problem, case, seed: OpenTenth(problem),
    "hidden bids taken as absent": _plain,
}


def played(data: Path | None, case: Case, kind: str, seed: int) -> tuple[float, float]:
    """The gain over no reserve, or for a generated sequence the regret; and the seconds."""
    warnings.simplefilter("ignore", g.GftplWarning)
    if case.log in GENERATED or not data:
        problem, history = sequence(case.log, None)
    else:
        problem, history = g.read_reserves(data / f"synthetic/{case.log}.csv", grid=case.grid, max_price=1)
    learner, total, started = LEARNERS[kind](problem, case, seed), 0.0, time.perf_counter()
    for at, bids in enumerate(history.observations):
        reserves = learner.act() if at >= case.spell else dict.fromkeys(problem.names, 0.5)
        seen = {name: bid for name, bid in bids.items() if bid >= reserves[name] or kind == "all bids seen"}
        learner.observe(seen, played=reserves)
        total += problem.payoff(reserves, bids) * (at >= case.spell)
    seconds = time.perf_counter() - started
    if case.log in GENERATED:
        return float(best_so_far(case.log, None)[-1]) - total, seconds
    return total / problem.value(dict.fromkeys(problem.names, 0.0), history[case.spell :]) - 1, seconds


def rows(data: Path | None, only: str, seeds: int) -> Iterator[list[str]]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for case in (one for one in [*CASES * bool(data), *map(Case, GENERATED)] if only in one.log):
            counts = {kind: 1 if kind == "the script" else seeds for kind in LEARNERS}
            runs = [[pool.submit(played, data, case, kind, seed) for seed in range(counts[kind])] for kind in LEARNERS]
            scores, seconds = np.array([np.mean([run.result() for run in own], axis=0) for own in runs]).T
            name = f"{case.log}, regret" if case.log in GENERATED else f"`{case.log}`"
            name += ", adapting" * case.adapt + f", after {case.spell:,} under a floor of 0.5" * bool(case.spell)
            cells = (f"{one:.0f}" if case.log in GENERATED else f"{one:+.2%}" for one in scores)
            yield [name, *cells, f"{seconds[1] / seconds[0]:.1f}"]


def main() -> None:
    options = parser(__doc__, needs_data=False)
    options.add_argument("--seeds", type=int, default=4)
    arguments = options.parse_args()
    print_table(["log", *LEARNERS, "time, hiding over seeing"], rows(arguments.data, arguments.only, arguments.seeds))


if __name__ == "__main__":
    main()
