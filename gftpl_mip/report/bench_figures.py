"""A benchmark's plots."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from gftpl_mip.report.figures import AS_TEXT, Panels, given_or_new, legend, line_style, panels, short
from gftpl_mip.report.primal import primal_gap
from gftpl_mip.report.wording import money

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Rows: TypeAlias = list[dict[str, Any]]
MOST_PANELS = 12
_MARKERS = "os^Dv<>PX*hp"


def as_rows(given: pd.DataFrame | Rows) -> Rows:
    """From the frame of `compare`, or part of it. An instance's best value is then the best in those rows."""
    if isinstance(given, list):
        return given
    rows: Rows = given.astype(object).where(given.notna(), None).to_dict("records")
    best: dict[str, float] = defaultdict(lambda: -math.inf)
    for row in (one for one in rows if one["mode"] == "offline"):
        values = [row["value"], row["known"], *(value for _, value in row["trace"] or ())]
        best[row["instance"]] = max([best[row["instance"]], *(value for value in values if value is not None)])
    return [row | {"instance_key": row["instance"], "best": best[row["instance"]]} for row in rows]


def _by_oracle(rows: Rows) -> dict[str, Rows]:
    found: dict[str, Rows] = defaultdict(list)
    for row in rows:
        found[row["oracle"]] += [row] if row["mode"] == "offline" else []
    return found


def _style(place: int) -> dict[str, Any]:
    """The same for an oracle in every plot of the same rows."""
    return line_style(place) | {"marker": _MARKERS[place % len(_MARKERS)]}


def _log_axes(given: Axes | None, xlabel: str, ylabel: str) -> Axes:
    axes = given_or_new(given)
    axes.set(xscale="log", xlabel=xlabel, ylabel=ylabel)
    _plain_ticks(axes.xaxis)
    return axes


def _plain_ticks(axis: Axis) -> None:
    from matplotlib.ticker import FuncFormatter, NullFormatter

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def quality_against_time(rows: Rows, given: Axes | None) -> Axes:
    axes = _log_axes(given, "seconds", "gap to the best proven bound, %")
    for at, (oracle, own) in enumerate(_by_oracle(rows).items()):
        points = np.array([(row["seconds"], 100 * row["gap"]) for row in own if row["gap"] is not None]).reshape(-1, 2)
        style: dict[str, Any] = _style(at) | {"linestyle": "none"}
        axes.plot(*points.T, alpha=0.8, label=oracle, **style)
    axes.set_xlim(None if any(row["gap"] is not None for row in rows) else (0.01, 1))
    legend(axes)
    return axes


def performance_profile(rows: Rows, given: Axes | None) -> Axes:
    """Dolan and Moré's profile, where a run succeeds if it comes within 0.1% of the best value found."""
    axes = _log_axes(given, "time, as a multiple of the quickest success", "share of runs within 0.1% of the best")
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
        axes.plot([1, *ratios, widest], shares, drawstyle="steps-post", label=oracle, **line_style(at))
    axes.set(xlim=(1, widest), ylim=(-0.03, 1.03))
    legend(axes)
    return axes


def value_against_time(rows: Rows, given: Panels) -> list[Axes]:
    """A panel for each instance and a line for each run, which ends in a marker where the run did."""
    from matplotlib.lines import Line2D

    styles: dict[str, dict[str, Any]] = {
        oracle: _style(at) | {"markersize": 4, "linewidth": 1.2} for at, oracle in enumerate(_by_oracle(rows))
    }
    runs = [row for row in rows if row["trace"]]
    instances = list(dict.fromkeys(row["instance"] for row in runs))[:MOST_PANELS]
    used = panels(given, len(instances))
    for axes, instance in zip(used, instances, strict=False):
        _add_runs(axes, [row for row in runs if row["instance"] == instance], styles)
        axes.set(xlabel="seconds")
    for axes in used[::3]:
        axes.set(ylabel="short of the best value, %")
    if used:
        handles = [Line2D([], [], label=oracle, **style) for oracle, style in styles.items()]
        legend(used[:3][-1], handles)
    return used


def _add_runs(axes: Axes, runs: Rows, styles: dict[str, dict[str, Any]]) -> None:
    from matplotlib.ticker import LogLocator

    best = runs[0]["best"]
    for row in runs:
        seconds, values = zip(*row["trace"], strict=True)
        gaps = [100 * primal_gap(value, best) for value in values]
        ended = max(row["seconds"], seconds[-1])
        axes.plot([*seconds, ended], [*gaps, gaps[-1]], drawstyle="steps-post", markevery=[-1], **styles[row["oracle"]])
    first, last = min(row["trace"][0][0] for row in runs), max(row["seconds"] for row in runs)
    axes.set_title(f"{short(PurePath(runs[0]['instance']).name)}\nbest {money(best)}", fontsize="medium", **AS_TEXT)
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.6)
    axes.set(xscale="log", xlim=(min(first / 1.5, last / 10), 1.5 * last), ylim=(-0.02, 130))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if last < 30 * first else (1,), numticks=5))
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
