"""A benchmark's league table and failures in words and figures."""

from typing import Any

from gftpl_mip.report.wording import Grid, rough, share


def league_grid(lines: list[dict[str, Any]]) -> Grid:
    def seconds(figure: float | None) -> str:
        return "–" if figure is None else f"{figure:.2f}"

    rows = [
        [
            one["problem"],
            one["oracle"],
            rough(one["value"]),
            share(one["gap"]),
            seconds(one["seconds"]),
            str(one["proven"]),
            rough(one["regret"]),
            seconds(one["online_seconds"]),
            f"{one['failed']}/{one['runs']}",
        ]
        for one in lines
    ]
    return Grid(["problem", "oracle", "value", "gap", "time", "proven", "regret", "online", "failed"], rows)


def failure_grid(rows: list[dict[str, Any]]) -> Grid:
    failed = [
        [one["oracle"], f"{one['instance']}, {one['mode']}, seed {one['seed']}", one["error"]]
        for one in rows
        if one["error"]
    ]
    return Grid(["oracle", "run", "why it failed"], failed)


LEAGUE_KEY = (
    "Means over instances and seeds. value, gap (to the best proven bound) and time (seconds) are offline; "
    "regret and online (seconds) are inside the learner."
)
