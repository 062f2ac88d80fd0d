"""A benchmark's plots."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from gftpl_mip.report.figures import legend

_MARKERS = "os^Dv<>PX*hp"


def _by_oracle(rows: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    found: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for row in rows:
        found[row["oracle"]] += [row] if row["mode"] == "offline" else []
    return found


def _log_axes(xlabel: str, ylabel: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8.5, 3.8))
    axes = figure.subplots()
    axes.set(xscale="log", xlabel=xlabel, ylabel=ylabel)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    return figure, axes


def quality_against_time(rows: list[dict[str, Any]]) -> Figure:
    figure, axes = _log_axes("seconds", "gap to the best proven bound, %")
    for at, own in enumerate(_by_oracle(rows).values()):
        points = np.array([(row["seconds"], 100 * row["gap"]) for row in own if row["gap"] is not None]).reshape(-1, 2)
        axes.plot(*points.T, linestyle="none", marker=_MARKERS[at % len(_MARKERS)], alpha=0.8)
    axes.set_xlim(None if any(row["gap"] is not None for row in rows) else (0.01, 1))
    legend(axes, list(_by_oracle(rows)))
    return figure


def performance_profile(rows: list[dict[str, Any]]) -> Figure:
    """Dolan and Moré's profile, where a run succeeds if it comes within 0.1% of the best value found."""
    figure, axes = _log_axes("time, as a multiple of the quickest success", "share of runs within 0.1% of the best")
    runs = [row for own in _by_oracle(rows).values() for row in own if row["value"] is not None]
    best: dict[str, float] = defaultdict(float)
    for row in runs:
        best[row["instance_key"]] = max(best[row["instance_key"]], row["value"])
    good = [row for row in runs if row["value"] >= 0.999 * best[row["instance_key"]]]
    quickest = {key: min(row["seconds"] for row in good if row["instance_key"] == key) for key in best}
    widest = 2 * max((row["seconds"] / quickest[row["instance_key"]] for row in good), default=1)
    for at, (oracle, own) in enumerate(_by_oracle(rows).items()):
        ratios = sorted(row["seconds"] / quickest[row["instance_key"]] for row in good if row["oracle"] == oracle)
        shares = np.array([0, *range(1, len(ratios) + 1), len(ratios)]) / max(1, len(own))
        axes.plot([1, *ratios, widest], shares, drawstyle="steps-post", linestyle="-" if at < 10 else "--")
    axes.set(xlim=(1, widest), ylim=(-0.03, 1.03))
    legend(axes, list(_by_oracle(rows)))
    return figure
