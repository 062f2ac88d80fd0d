"""A decision tree as a figure, from left to right, so that long labels and many leaves both fit."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from gftpl_mip.printing.cards import on_one_line
from gftpl_mip.printing.rules import condition, differing, in_words, rules_of
from gftpl_mip.report import figures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INCHES_A_LEAF, _CHARACTERS, _LEAF_WIDTH = 0.6, 140, 1.4  # a split's width is 1


def tree_figure(tree: Mapping[str, Any]) -> "Figure":
    figure = figures.drawn(_tree, tree)
    figure.set_figheight(0.3 + _INCHES_A_LEAF * len(rules_of(tree)))
    return figure


def _tree(tree: Mapping[str, Any], *, ax: "Axes") -> "Axes":
    names, depth, rows = differing([action for _, action in rules_of(tree)]), _depth(tree["tree"]), [0]
    across = _CHARACTERS / (depth + _LEAF_WIDTH)

    def label(x: float, y: float, words: str, width: float, **style: Any) -> None:
        lines = textwrap.wrap(
            on_one_line(words, 400), max(8, int(0.85 * width * across)), max_lines=3, placeholder=" …"
        )
        ax.text(x, y, "\n".join(lines), fontsize=8, **style, **figures.AS_TEXT)

    def place(node: Mapping[str, Any], level: int) -> float:
        """Draw it, and return its height."""
        if "action" in node:
            rows[0] += 1
            box = {"boxstyle": "round,pad=0.35", "facecolor": "#eef4fb", "edgecolor": "#1f77b4"}
            label(level + 0.03, rows[0], in_words(node["action"], names or None), _LEAF_WIDTH, va="center", bbox=box)
            return rows[0]
        heights = [place(node[side], level + 1) for side in ("then", "otherwise")]
        ax.plot([level + 1, level, level, level + 1], [heights[0], *heights, heights[1]], color="0.45", linewidth=1)
        for holds, height in zip((True, False), heights, strict=True):
            label(level + 0.04, height - 0.06, condition([(node, holds)]), 1, va="bottom")
        return sum(heights) / 2

    place(tree["tree"], 0)
    ax.set(xlim=(-0.05, depth + _LEAF_WIDTH), ylim=(rows[0] + 0.5, 0.3))
    ax.set_axis_off()
    return ax


def _depth(node: Mapping[str, Any]) -> int:
    return 0 if "action" in node else 1 + max(_depth(node["then"]), _depth(node["otherwise"]))
