"""A benchmark's plots."""

import math
from collections import defaultdict
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gftpl_mip.core.primal import primal_gap
from gftpl_mip.report.figures import legend, short
from gftpl_mip.report.wording import money

MOST_PANELS = 12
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
    _plain_ticks(axes.xaxis)
    return figure, axes


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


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
    best: dict[str, float] = defaultdict(lambda: -math.inf)
    for row in runs:
        best[row["instance_key"]] = max(best[row["instance_key"]], row["value"])
    good = [row for row in runs if best[row["instance_key"]] - row["value"] <= 0.001 * abs(best[row["instance_key"]])]
    quickest = {key: min(row["seconds"] for row in good if row["instance_key"] == key) for key in best}
    widest = 2 * max((row["seconds"] / quickest[row["instance_key"]] for row in good), default=1)
    for at, (oracle, own) in enumerate(_by_oracle(rows).items()):
        ratios = sorted(row["seconds"] / quickest[row["instance_key"]] for row in good if row["oracle"] == oracle)
        shares = np.array([0, *range(1, len(ratios) + 1), len(ratios)]) / max(1, len(own))
        axes.plot([1, *ratios, widest], shares, drawstyle="steps-post", linestyle="-" if at < 10 else "--")
    axes.set(xlim=(1, widest), ylim=(-0.03, 1.03))
    legend(axes, list(_by_oracle(rows)))
    return figure


def value_against_time(rows: list[dict[str, Any]]) -> Figure:
    """A panel for each instance and a line for each run, which ends in a marker where the run did."""
    styles: dict[str, dict[str, Any]] = {
        oracle: {"color": f"C{at % 10}", "marker": _MARKERS[at % len(_MARKERS)], "markersize": 4, "linewidth": 1.2}
        for at, oracle in enumerate(_by_oracle(rows))
    }
    runs = [row for row in rows if row["trace"]]
    instances = list(dict.fromkeys(row["instance"] for row in runs))[:MOST_PANELS]
    across = min(3, max(1, len(instances)))
    down = max(1, math.ceil(len(instances) / across))
    figure = Figure(figsize=(8.5, 1 + 2.2 * down))
    for at, instance in enumerate(instances, 1):
        _add_runs(figure.add_subplot(down, across, at), [row for row in runs if row["instance"] == instance], styles)
    figure.supxlabel("seconds", fontsize="medium")
    figure.supylabel("short of the best value, %", fontsize="medium")
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, [short(oracle) for oracle in styles], loc="outside upper center", ncols=5)
    return figure


def _add_runs(axes: Axes, runs: list[dict[str, Any]], styles: dict[str, dict[str, Any]]) -> None:
    best = runs[0]["best"]
    for row in runs:
        seconds, values = zip(*row["trace"], strict=True)
        gaps = [100 * primal_gap(value, best) for value in values]
        ended = max(row["seconds"], seconds[-1])
        axes.plot([*seconds, ended], [*gaps, gaps[-1]], drawstyle="steps-post", markevery=[-1], **styles[row["oracle"]])
    first, last = min(row["trace"][0][0] for row in runs), max(row["seconds"] for row in runs)
    axes.set_title(f"{short(PurePath(runs[0]['instance']).name)}\nbest {money(best)}", fontsize="medium")
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.6)
    axes.set(xscale="log", xlim=(min(first / 1.5, last / 10), 1.5 * last), ylim=(-0.02, 130))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if last < 30 * first else (1,), numticks=5))
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
