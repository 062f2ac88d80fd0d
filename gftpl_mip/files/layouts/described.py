"""A history that says how its table was read, where another reading was possible."""

from typing import Any

from gftpl_mip.game.history import History, Observation


class DescribedHistory(History[Observation]):
    __slots__ = ("reading",)
    reading: str


def described(history: History[Observation], reading: str | None) -> History[Observation]:
    if reading is None:
        return history
    copy: DescribedHistory[Observation] = DescribedHistory.of_parts(history.parts, history.form)
    copy.labels, copy.reading = history.labels, reading
    return copy


def reading_of(history: History[Any]) -> dict[str, str]:
    """For a command's result."""
    return {"reading": reading} if (reading := getattr(history, "reading", None)) else {}
