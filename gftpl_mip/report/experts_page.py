"""The part of a report that shows the experts of `learn --adapt`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.online.scoreboard import Mark
from gftpl_mip.report import adapting, figures
from gftpl_mip.report.page import Page

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_experts(page: Page, problem: AnyProblem, adapt: dict[str, Any], marks: Sequence[Mark]) -> None:
    page.section("The experts", "A memory that rests plays what the next longer one plays.")
    page.table(adapting.experts_grid(problem, adapt))
    note = "Since adapting began. The strip at the foot has the colour of the expert that had earned most."
    page.figure("Gain over the default learner", note, figures.drawn(_gains, adapt, marks))


def _gains(adapt: dict[str, Any], marks: Sequence[Mark], *, ax: "Axes") -> "Axes":
    names, rounds = [expert["name"] for expert in adapt["experts"]], [rounds for rounds, _, _ in marks]
    lines = {name: [gains.get(name, float("nan")) for _, _, gains in marks] for name in names}
    figures.over_time(ax, rounds, lines, "gain so far")
    ax.plot(rounds, [own for _, own, _ in marks], color="black", linewidth=2.2, label="the learner")
    starts = [lead["from_round"] for lead in adapt["leads"]]
    for lead, start, end in zip(adapt["leads"], starts, [*starts[1:], max(rounds[-1], starts[-1])], strict=True):
        colour = figures.line_style(names.index(lead["name"]))["color"]
        ax.axvspan(start, end, ymax=0.035, color=colour, linewidth=0)
    ax.margins(y=0.1)
    figures.legend(ax)
    return ax
