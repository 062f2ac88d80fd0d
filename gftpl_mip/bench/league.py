"""From rows to gaps, regrets, primal integrals and a league table."""

import math
from collections import defaultdict
from collections.abc import Mapping
from statistics import fmean
from typing import Any, TypeAlias

from gftpl_mip.arithmetic.precision import rounding
from gftpl_mip.bench.records import beside_known
from gftpl_mip.files.options.known import Known
from gftpl_mip.game.solution import ROUNDING
from gftpl_mip.report.primal import primal_gap, primal_integral

Row: TypeAlias = dict[str, Any]

RANKINGS = {"gap": ("failed", "gap", "primal_gap", "seconds"), "integral": ("primal_integral", "failed", "seconds")}
"""The figures by which each ranking sorts, the least first."""


def judged(rows: list[Row], evidence: list[Row], known: Mapping[str, Known]) -> list[Row]:
    """The rows with their status and their gaps, against all that `evidence` and `known` show of each instance."""
    best: dict[str, float] = defaultdict(lambda: -math.inf)
    bound: dict[str, float] = defaultdict(lambda: math.inf)
    for row in (one for one in evidence if one["mode"] == "offline" and one["value"] is not None):
        best[row["instance_key"]] = max(best[row["instance_key"]], row["value"], *(one[1] for one in row["trace"]))
    for row in (one for one in evidence if one["bound"] is not None):
        found = best[row["instance_key"]]
        if row["bound"] >= found - ROUNDING * abs(found):  # a bound that is beaten is no proof
            bound[row["instance_key"]] = min(bound[row["instance_key"]], max(found, row["bound"]))
    return [
        row
        | _verdict(row, best[row["instance_key"]], bound[row["instance_key"]])
        | _against_time(row, _reference(best[row["instance_key"]], known.get(row["instance"])))
        | beside_known(row, known.get(row["instance"]))
        for row in rows
    ]


def _verdict(row: Row, best: float, bound: float) -> Row:
    verdict: Row = {"status": "failed", "best_bound": bound if bound < math.inf else None, "gap": None, "regret": None}
    if (value := row["value"]) is None:
        return verdict
    if row["mode"] == "online":
        return verdict | {"status": "played", "regret": best - value if best > -math.inf else None}
    reach = value + (row["negligible"] or 0.0) + rounding(value)
    if bound < math.inf:
        verdict["gap"] = 0.0 if bound <= reach else (bound - value) / max(abs(bound), abs(value))
    proven = row["bound"] is not None and row["bound"] <= reach and verdict["gap"] == 0
    return verdict | {"status": "optimal" if proven else "feasible"}


def _reference(best: float, known: Known | None) -> float:
    """The best value that anyone has. A known one counts only if no run reaches it, as far as its digits tell."""
    return known.value if known and best < known.value - known.slack else best


def _against_time(row: Row, reference: float) -> Row:
    if row["mode"] == "online":
        return dict.fromkeys(("best", "primal_gap", "primal_integral"))
    return {
        "best": reference if reference > -math.inf else None,
        "primal_gap": None if row["value"] is None else primal_gap(row["value"], reference),
        "primal_integral": primal_integral(row["trace"], reference, row["time_limit"]),
    }


def league(rows: list[Row], ranking: str) -> list[Row]:
    """One line for each problem and oracle, the best of each problem first."""
    entries: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        entries[row["problem"], row["oracle"]].append(row)
    lines = [_line(problem, oracle, own) for (problem, oracle), own in entries.items()]
    problems = list(dict.fromkeys(row["problem"] for row in rows))

    def place(line: Row) -> tuple[Any, ...]:
        figures = (math.inf if line[key] is None else line[key] for key in RANKINGS[ranking])
        return problems.index(line["problem"]), *figures

    return sorted(lines, key=place)


def _line(problem: str, oracle: str, rows: list[Row]) -> Row:
    def mean(mode: str, key: str) -> float | None:
        figures = [row[key] for row in rows if row["mode"] == mode and row[key] is not None]
        return fmean(figures) if figures else None

    offline = ("value", "gap", "seconds", "primal_gap", "primal_integral", "known_gap")
    return {
        "problem": problem,
        "oracle": oracle,
        "runs": len(rows),
        "failed": sum(row["status"] == "failed" for row in rows),
        "proven": sum(row["status"] == "optimal" for row in rows),
        "records": len({row["instance"] for row in rows if row["record"]}),
        **{key: mean("offline", key) for key in offline},
        "regret": mean("online", "regret"),
        "online_seconds": mean("online", "seconds"),
    }
