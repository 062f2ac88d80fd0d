"""Plots. No label is ever read as mathematics or markup. matplotlib is slow to load, so it loads on first use."""

from __future__ import annotations

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

Panels: TypeAlias = "Axes | Iterable[Axes] | Figure | None"
_WIDTH, _HEIGHT, _PANEL_HEIGHT = 8.5, 3.2, 2.3  # inches
_ACROSS = 3
_COLOURS, _DASHES = 10, ("-", "--", ":", "-.")
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_UNLABELLED = re.compile(r"_child\d+|_nolegend_")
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
    """Make and save figures inside this. No setting of the user's reaches them."""
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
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


def drawn(plot: Callable[..., Axes], *arguments: Any, **options: Any) -> Figure:
    """One of `plots` in a figure of its own, which pyplot does not know of."""
    figure = _blank()
    plot(*arguments, **options, ax=figure.subplots())
    return figure


def drawn_in_panels(plot: Callable[..., list[Axes]], *arguments: Any) -> Figure:
    figure = _blank()
    plot(*arguments, axes=figure)
    return figure


def _blank() -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(_WIDTH, _HEIGHT))


def _on_screen() -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")


def given_or_new(axes: Axes | None) -> Axes:
    return _on_screen().subplots() if axes is None else axes


def panels(given: Panels, count: int) -> list[Axes]:
    """At most so many of the axes given, or else just so many new ones in a figure that is sized to fit."""
    from matplotlib.figure import Figure

    if given is not None and not isinstance(given, Figure):
        return list(np.ravel(np.array(list(given) if isinstance(given, Iterable) else [given], dtype=object))[:count])
    if count == 0:
        return []
    figure, across = given or _on_screen(), min(_ACROSS, count)
    down = math.ceil(count / across)
    figure.set_figheight(0.4 + _PANEL_HEIGHT * down)
    return [figure.add_subplot(down, across, at + 1) for at in range(count)]


def line_style(place: int) -> dict[str, Any]:
    """For the series at this place in a list. It does not depend on which of the others a plot shows."""
    return {"color": f"C{place % _COLOURS}", "linestyle": _DASHES[place // _COLOURS % len(_DASHES)]}


def legend(axes: Axes, lines: Sequence[Line2D] = ()) -> None:
    """By default of every labelled line. matplotlib's own would drop a name that starts with an underscore."""
    lines = lines or [line for line in axes.get_lines() if not _UNLABELLED.fullmatch(str(line.get_label()))]
    shown = axes.legend(lines, ["-"] * len(lines), loc="upper left", bbox_to_anchor=(1, 1))
    for text, line in zip(shown.get_texts(), lines, strict=True):
        text.set(text=short(str(line.get_label())), **AS_TEXT)


def over_time(
    axes: Axes | None,
    rounds: Sequence[int],
    series: Mapping[str, Sequence[float] | Floats],
    label: str,
    *,
    steps: bool = False,
    hidden: str | None = None,
) -> Axes:
    """The series `hidden` is not drawn, but keeps its colour from the others."""
    axes, drawstyle = given_or_new(axes), "steps-post" if steps else "default"
    for place, (name, values) in enumerate(series.items(), _first_free_place(axes)):
        if name != hidden:
            axes.plot(rounds, values, drawstyle=drawstyle, linewidth=1.4, label=str(name), **line_style(place))
    axes.set(xlabel="round", ylabel=label)
    legend(axes)
    return axes


def _first_free_place(axes: Axes) -> int:
    """After the lines that the axes hold already."""
    colours = [str(line.get_color()) for line in axes.get_lines()]
    return max([len(colours), *(int(one[1:]) + 1 for one in colours if re.fullmatch(r"C\d+", one))])


def revenue_curves(given: Panels, curves: Mapping[str, tuple[Floats, Floats, float]], label: str) -> list[Axes]:
    """For each name: its prices, the total value at each, and the one chosen. Colours are left to the series."""
    used = panels(given, len(curves))
    for at, (axes, (name, (prices, values, chosen))) in enumerate(zip(used, curves.items(), strict=False)):
        axes.plot(prices, values, marker=".", markersize=3, linewidth=1.2, color="0.25")
        axes.axvline(chosen, color="0.25", linestyle="--", linewidth=1)
        axes.set_title(short(name), **AS_TEXT)
        axes.set_ylabel(label if at % _ACROSS == 0 else "")
        axes.ticklabel_format(useOffset=False)
    return used
