"""Plots. No label is ever read as mathematics or markup."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from gftpl_mip.core.arrays import Floats

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "gftpl",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}
_MARKERS = "os^Dv<>PX*hp"


@contextmanager
def styled() -> Iterator[None]:
    """Make and save figures inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def as_svg(figure: Figure) -> str:
    """To stand inline in a page, where it needs no namespace."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return re.sub(r' xmlns(:xlink)?="[^"]*"', "", text.getvalue()[text.getvalue().index("<svg") :], count=2)


def save_png(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=130)


def short(label: str) -> str:
    label = "".join(one if one.isprintable() else " " for one in label)
    return label if len(label) <= 32 else f"{label[:31]}…"


def _legend(axes: Axes, labels: Sequence[str]) -> None:
    axes.legend(
        axes.get_lines()[: len(labels)], [short(label) for label in labels], loc="upper left", bbox_to_anchor=(1, 1)
    )


def over_time(
    rounds: Sequence[int], series: Mapping[str, Sequence[float] | Floats], label: str, *, steps: bool = False
) -> Figure:
    figure = Figure(figsize=(8.5, 3))
    axes = figure.subplots()
    for values in series.values():
        axes.plot(rounds, values, drawstyle="steps-post" if steps else "default", linewidth=1.4)
    axes.set(xlabel="round", ylabel=label)
    _legend(axes, list(series))
    return figure


def revenue_curves(curves: Mapping[str, tuple[Floats, Floats, float]]) -> Figure:
    """For each name: its prices, the total value at each, and the one chosen."""
    across = min(3, len(curves))
    figure = Figure(figsize=(8.5, 2.3 * math.ceil(len(curves) / across)))
    for at, (name, (prices, values, chosen)) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(math.ceil(len(curves) / across), across, at)
        axes.plot(prices, values, marker=".", markersize=3, linewidth=1.2)
        axes.axvline(chosen, color="C1", linewidth=1)
        axes.set(title=short(name), ylabel="total value" if (at - 1) % across == 0 else None)
        axes.ticklabel_format(useOffset=False)
    return figure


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
    _legend(axes, list(_by_oracle(rows)))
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
    _legend(axes, list(_by_oracle(rows)))
    return figure
