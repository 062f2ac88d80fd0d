"""A solve that shows how it is going, and that Ctrl-C ends with the best answer so far."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.progress import Progress, watching
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.scheduling.with_search import thread_safe
from gftpl_mip.processes.deadline import allotted
from gftpl_mip.report.wording import share, terms

_QUIET_SECONDS = 1.0


def solve_live(
    oracle: BaseOracle, problem: AnyProblem, history: History[Any], start: Solution[Any] | None = None
) -> tuple[Solution[Any], bool]:
    """The answer, and whether Ctrl-C cut the search short. If it did, show the answer and raise it again."""
    with watching(problem, history) as progress:
        try:
            with _shown(progress):
                return oracle.solve(problem, history, start=start), False
        except KeyboardInterrupt:
            with allotted(0):
                return replace(progress.solution(), oracle=oracle.name), True


class LiveOracle(BaseOracle):
    """`solve_live` as an oracle. `before` is told the problem just before the first solve."""

    asks_about_leaves = True

    def __init__(self, oracle: BaseOracle, before: Callable[[AnyProblem], None]) -> None:
        self._oracle, self._before, self.name, self.interrupted = oracle, before, oracle.name, False

    @property
    def seconds_allowed(self) -> float | None:
        """After Ctrl-C, whatever is still to be scored gets as little time as will do."""
        return 0 if self.interrupted else self._oracle.seconds_allowed

    def search(self, problem: AnyProblem, history: History[Any], tolerance: float) -> Solution[Any]:
        self._before(problem)
        self._before = lambda problem: None
        found, self.interrupted = solve_live(self._oracle, problem, history)
        return found


def status_line(progress: Progress) -> str:
    if not (progress.has_action or thread_safe(progress.problem)):  # scoring the default would hold up the search
        return f"{progress.seconds:.0f} s: no action yet."
    value, bound = progress.value, progress.bound
    gap = Solution(action=None, value=value, bound=bound).gap if bound < math.inf else None
    words = terms(progress.problem)
    proven = "no bound yet" if gap is None else f"bound {words.money(bound)}, gap {share(gap)}"
    return f"{progress.seconds:.0f} s: {words.value} {words.money(value)}, {proven}. Ctrl-C keeps the best."


@contextmanager
def _shown(progress: Progress) -> Iterator[None]:
    """On one line of standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def line() -> Text:
        return Text(status_line(progress) if progress.seconds >= _QUIET_SECONDS else "")

    with Live(console=Console(stderr=True), get_renderable=line, transient=True, refresh_per_second=2):
        yield
