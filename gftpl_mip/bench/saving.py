"""The files of a finished benchmark: its rows, actions, league table and plots."""

import json
import re
from pathlib import Path
from typing import Any

from gftpl_mip.bench.results import storable
from gftpl_mip.errors import InputError
from gftpl_mip.files.saving.output import replacing, write_csv
from gftpl_mip.report import markup
from gftpl_mip.report.league_table import league_grid

COLUMNS = (
    *("problem", "instance", "oracle", "mode", "seed", "status", "value", "bound", "best_bound", "gap", "regret"),
    *("seconds", "solver_calls", "error", "machine"),
    *("stopped", "primal_gap", "primal_integral", "known", "known_gap", "record", "action_file", "adapt"),
)


def with_action_file(row: dict[str, Any], folder: Path | None) -> dict[str, Any]:
    """Write the row's action as `gftpl evaluate` reads it."""
    if folder is None or (action := storable(row["action"])) is None:
        return row | {"action_file": None}
    words = (Path(row["instance"]).stem, row["oracle"], str(row["seed"]), row["key"][:8])
    path = folder / "actions" / ("-".join(re.sub("[^A-Za-z0-9]+", "_", word)[:60] for word in words) + ".json")
    try:
        path.parent.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot hold the actions ({error.strerror}). Move it away.") from None
    about = {key: row[key] for key in ("problem", "instance", "oracle", "seed", "value")}
    _write(path, json.dumps(about | {"action": action}) + "\n")
    return row | {"action_file": str(path)}


def save_summary(folder: Path, rows: list[dict[str, Any]], lines: list[dict[str, Any]]) -> None:
    from gftpl_mip.report import figures, plots

    write_csv(folder / "rows.csv", COLUMNS, ([row[key] for key in COLUMNS] for row in rows))
    _write(folder / "league.md", markup.markdown(league_grid(lines), text_columns=2))
    _write(folder / "league.tex", markup.latex(league_grid(lines), text_columns=2))
    with figures.styled():
        figures.save_png(figures.drawn(plots.quality_against_time, rows), folder / "quality-against-time.png")
        figures.save_png(figures.drawn(plots.performance_profile, rows), folder / "performance-profile.png")
        figures.save_png(figures.drawn_in_panels(plots.value_against_time, rows), folder / "value-against-time.png")


def _write(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)
