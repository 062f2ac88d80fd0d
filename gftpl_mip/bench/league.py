"""From rows to gaps, regrets and a league table."""

import math
from collections import defaultdict
from statistics import fmean
from typing import Any, TypeAlias

from gftpl_mip.core.precision import rounding
from gftpl_mip.core.solution import ROUNDING

Row: TypeAlias = dict[str, Any]


def judged(rows: list[Row], evidence: list[Row]) -> list[Row]:
    """The rows with their status, gap and regret, against all that `evidence` shows of each instance."""
    best: dict[str, float] = defaultdict(lambda: -math.inf)
    bound: dict[str, float] = defaultdict(lambda: math.inf)
    for row in (one for one in evidence if one["mode"] == "offline" and one["value"] is not None):
        best[row["instance_key"]] = max(best[row["instance_key"]], row["value"])
    for row in (one for one in evidence if one["bound"] is not None):
        known = best[row["instance_key"]]
        if row["bound"] >= known - ROUNDING * abs(known):  # a bound that is beaten is no proof
            bound[row["instance_key"]] = min(bound[row["instance_key"]], max(known, row["bound"]))
    return [_judge(row, best[row["instance_key"]], bound[row["instance_key"]]) for row in rows]


def _judge(row: Row, best: float, bound: float) -> Row:
    verdict: Row = {"status": "failed", "best_bound": bound if bound < math.inf else None, "gap": None, "regret": None}
    if row["value"] is None:
        return row | verdict
    if row["mode"] == "online":
        return row | verdict | {"status": "played", "regret": best - row["value"] if best > -math.inf else None}
    reach = row["value"] + (row.get("negligible") or 0.0) + rounding(row["value"])
    if bound < math.inf:
        verdict["gap"] = 0.0 if bound <= reach else (bound - row["value"]) / (abs(bound) or abs(row["value"]))
    proven = row["bound"] is not None and row["bound"] <= reach and verdict["gap"] == 0
    return row | verdict | {"status": "optimal" if proven else "feasible"}


def league(rows: list[Row]) -> list[Row]:
    """One line for each problem and oracle: fewest failures first, then the smallest gap, then the quickest."""
    entries: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        entries[row["problem"], row["oracle"]].append(row)
    lines = [_line(problem, oracle, own) for (problem, oracle), own in entries.items()]
    problems = list(dict.fromkeys(row["problem"] for row in rows))

    def place(line: Row) -> tuple[Any, ...]:
        figures = (math.inf if line[key] is None else line[key] for key in ("failed", "gap", "seconds"))
        return problems.index(line["problem"]), *figures

    return sorted(lines, key=place)


def _line(problem: str, oracle: str, rows: list[Row]) -> Row:
    def mean(mode: str, key: str) -> float | None:
        figures = [row[key] for row in rows if row["mode"] == mode and row[key] is not None]
        return fmean(figures) if figures else None

    return {
        "problem": problem,
        "oracle": oracle,
        "runs": len(rows),
        "failed": sum(row["status"] == "failed" for row in rows),
        "proven": sum(row["status"] == "optimal" for row in rows),
        **{key: mean("offline", key) for key in ("value", "gap", "seconds")},
        "regret": mean("online", "regret"),
        "online_seconds": mean("online", "seconds"),
    }
