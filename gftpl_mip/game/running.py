"""A sum over a history, kept up to date without reading old rounds again."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, Self, TypeVar

from gftpl_mip.game.history import History


class _Additive(Protocol):
    def __add__(self, other: Any, /) -> Self: ...


Summary = TypeVar("Summary", bound=_Additive)


class RunningSum(Generic[Summary]):
    """`summarise` must add up over rounds. Each call costs only what changed since the last one."""

    def __init__(self, summarise: Callable[[History[Any]], Summary]) -> None:
        self._summarise = summarise
        self._whole: tuple[History[Any], Summary] | None = None
        self._log: tuple[History[Any], Summary] | None = None

    def of(self, history: History[Any]) -> Summary:
        """The summary of `history`. It may be updated in place by the next call."""
        total = self._continued(self._whole, history)
        if total is None and self._whole is not None and len(history.parts) > 1:
            # A learner has drawn a new synthetic history. Its real rounds, the last part, need no rereading.
            split = len(history) - (history.parts[-1].stop - history.parts[-1].start)
            real = self._continued(self._log, history[split:])
            self._log = history[split:], self._summarise(history[split:]) if real is None else real
            total = self._summarise(history[:split]) + self._log[1]
        self._whole = history, self._summarise(history) if total is None else total
        return self._whole[1]

    def _continued(self, known: tuple[History[Any], Summary] | None, history: History[Any]) -> Summary | None:
        if known is None:
            return None
        earlier, summary = known
        added, removed = history.changes_since(earlier)
        if removed.parts:
            return None
        if added.parts:
            summary += self._summarise(added)
        return summary
