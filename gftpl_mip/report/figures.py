"""Plots. No label is ever read as mathematics or markup."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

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


def legend(axes: Axes, labels: Sequence[str]) -> None:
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
    legend(axes, list(series))
    return figure


def revenue_curves(curves: Mapping[str, tuple[Floats, Floats, float]], label: str) -> Figure:
    """For each name: its prices, the total value at each, and the one chosen."""
    across = min(3, len(curves))
    figure = Figure(figsize=(8.5, 2.3 * math.ceil(len(curves) / across)))
    for at, (name, (prices, values, chosen)) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(math.ceil(len(curves) / across), across, at)
        axes.plot(prices, values, marker=".", markersize=3, linewidth=1.2)
        axes.axvline(chosen, color="C1", linewidth=1)
        axes.set(title=short(name), ylabel=label if (at - 1) % across == 0 else None)
        axes.ticklabel_format(useOffset=False)
    return figure
