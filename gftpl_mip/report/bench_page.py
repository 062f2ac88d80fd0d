"""The page for `bench`."""

from pathlib import Path
from typing import Any

from gftpl_mip.game.names import listing
from gftpl_mip.report import bench_figures, figures, league_table, plots
from gftpl_mip.report.page import Page


def bench_report(path: Path, rows: list[dict[str, Any]], lines: list[dict[str, Any]]) -> None:
    winners: dict[str, str] = {}
    for line in (one for one in lines if one["value"] is not None):
        winners.setdefault(line["problem"], line["oracle"])
    ranking = "; ".join(f"{oracle} on {problem}" for problem, oracle in winners.items())
    records = dict.fromkeys(row["instance"] for row in rows if row["record"])
    answer = f"Top of the league: {ranking}." + (f" New record on {listing(records)}." if records else "")
    page = Page("Oracle benchmark", answer if winners else "Every run failed.")
    page.section("League table", league_table.league_key(lines))
    page.table(league_table.league_grid(lines))
    if (beside_known := league_table.known_grid(rows)).rows:
        page.section("Beside the known values", "A distance within the digits given counts as 0.")
        page.table(beside_known)
    if (failures := league_table.failure_grid(rows)).rows:
        page.section("Failed runs")
        page.table(failures)
    with figures.styled():
        page.figure(
            "Value against time",
            f"The best action so far in each offline run, on up to {bench_figures.MOST_PANELS} instances. "
            "A marker shows where the run ended. Low and left is best.",
            figures.drawn_in_panels(plots.value_against_time, rows),
        )
        page.figure(
            "Quality against time",
            "One point for each offline run. Low and left is best.",
            figures.drawn(plots.quality_against_time, rows),
        )
        page.figure(
            "Performance profile",
            "For each oracle, over the instances that it applies to. High and left is best.",
            figures.drawn(plots.performance_profile, rows),
        )
    page.section("Machines")
    page.facts(sorted({(row["machine"], ", ".join(map(" ".join, row["versions"].items()))) for row in rows}))
    page.save(path)
