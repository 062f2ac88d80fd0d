"""A benchmark's league table, records and failures in words and figures."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gftpl_mip.report.wording import Grid, money, rough, share


def _seconds(figure: float | None) -> str:
    return "–" if figure is None else f"{figure:.2f}"


def _integral(figure: float | None) -> str:
    return "–" if figure is None else f"{figure:.3f}"


def _lead(known_gap: float | None) -> str:
    """Above a known value is +, and level with it is 0."""
    if not known_gap:
        return "–" if known_gap is None else "0"
    return f"{-known_gap:+.2%}" if abs(known_gap) >= 5e-5 else f"{-known_gap:+.0e}"


class _Column(NamedTuple):
    heading: str
    key: str
    written: Callable[[Any], str]
    needs: str = "problem"
    """The column is left out if no line has this figure."""


_COLUMNS = (
    _Column("problem", "problem", str),
    _Column("oracle", "oracle", str),
    _Column("value", "value", rough),
    _Column("gap", "gap", share),
    _Column("known", "known_gap", _lead, needs="known_gap"),
    _Column("records", "records", str, needs="known_gap"),
    _Column("time", "seconds", _seconds),
    _Column("integral", "primal_integral", _integral),
    _Column("proven", "proven", str),
    _Column("regret", "regret", rough, needs="online_seconds"),
    _Column("online", "online_seconds", _seconds, needs="online_seconds"),
)


def _any_has(lines: list[dict[str, Any]], key: str) -> bool:
    return any(line[key] is not None for line in lines)


def league_grid(lines: list[dict[str, Any]]) -> Grid:
    shown = [column for column in _COLUMNS if _any_has(lines, column.needs)]
    rows = [[*(one.written(line[one.key]) for one in shown), f"{line['failed']}/{line['runs']}"] for line in lines]
    return Grid([*(one.heading for one in shown), "failed"], rows)


def league_key(lines: list[dict[str, Any]]) -> str:
    key = (
        "Means over instances and seeds. gap is to the best proven bound, and time is in seconds. "
        "integral is the primal integral: the less, the sooner the good values came."
    )
    if _any_has(lines, "known_gap"):
        key += " known is the distance from the known value, with + above it."
    if _any_has(lines, "online_seconds"):
        key += " regret and online (seconds) are inside the learner, and the rest is offline."
    return key


def known_grid(rows: list[dict[str, Any]]) -> Grid:
    """Each run that has a known value to stand beside."""
    runs = [
        [
            *(one["instance"], one["oracle"], str(one["seed"]), money(one["value"]), money(one["known"])),
            _lead(one["known_gap"]) + "  new record" * one["record"],
        ]
        for one in rows
        if one["known_gap"] is not None
    ]
    return Grid(["instance", "oracle", "seed", "value", "known", "distance"], runs)


def failure_grid(rows: list[dict[str, Any]]) -> Grid:
    failed = [
        [one["oracle"], f"{one['instance']}, {one['mode']}, seed {one['seed']}", one["error"]]
        for one in rows
        if one["error"]
    ]
    return Grid(["oracle", "run", "why it failed"], failed)
