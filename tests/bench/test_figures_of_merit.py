"""Gaps, integrals and rankings, on rows whose figures can be worked out by hand."""

import html
import re

import pytest
from markdown_it import MarkdownIt
from pytest import approx

from gftpl_mip.bench.league import judged, league
from gftpl_mip.files.options.known import Known
from gftpl_mip.report import figures, markup, plots
from gftpl_mip.report.wording import Grid


def row(oracle, trace, bound=None, seconds=None):
    return {
        "problem": "p",
        "instance": "i",
        "instance_key": "i",
        "oracle": oracle,
        "mode": "offline",
        "trace": trace,
        "value": trace[-1][1] if trace else None,
        "bound": bound,
        "negligible": 0.0,
        "time_limit": 10.0,
        "seconds": seconds or (trace[-1][0] if trace else None),
    }


def verdicts(*rows, known=None):
    return judged(list(rows), list(rows), {"i": known} if known else {})


def order(rows, ranking):
    return [line["oracle"] for line in league(rows, ranking)]


def test_the_integral_rewards_good_values_early_and_the_gap_rewards_the_last():
    rows = verdicts(row("late", [[1, 50], [9, 100]], 100), row("early", [[0.5, 99]]), row("failed", []))
    assert [one["primal_integral"] for one in rows] == approx([1 + 8 * 0.5, 0.5 + 9.5 * 0.01, 10])
    assert (order(rows, "gap"), order(rows, "integral")) == (["late", "early", "failed"], ["early", "late", "failed"])


def test_an_improvement_after_the_time_limit_earns_nothing_in_the_integral():
    assert verdicts(row("over", [[2, 80], [11, 100]]))[0]["primal_integral"] == approx(2 + 8 * 0.2)


@pytest.mark.parametrize("known, integral", [(Known(200, 0.5), 1 + 9 * 0.5), (Known(100.4, 0.5), 1), (Known(9, 0), 1)])
def test_the_integral_is_against_a_known_value_that_no_run_reaches(known, integral):
    assert verdicts(row("a", [[1, 100]]), known=known)[0]["primal_integral"] == approx(integral)


def test_costs_are_ranked_and_plotted_as_payoffs_are():
    rows = verdicts(row("dear", [[1, -200]]), row("cheap", [[2, -400], [4, -100]], -100), row("near", [[2, -100.05]]))
    assert [one["gap"] for one in rows] == approx([0.5, 0, 0.05 / 100.05])
    assert [one["status"] for one in rows] == ["feasible", "optimal", "feasible"]
    assert rows[1]["primal_integral"] == approx(2 + 2 * 0.75) and order(rows, "gap") == ["cheap", "near", "dear"]
    with figures.styled():
        profile = figures.drawn(plots.performance_profile, rows).axes[0].get_lines()
        progress = figures.drawn_in_panels(plots.value_against_time, rows).axes[0].get_lines()
    assert [line.get_xydata()[1].tolist() for line in profile] == [[4, 0], [2, 1], [1, 1]]
    assert progress[1].get_xydata().tolist() == [[2, 75], [4, 0], [4, 0]]


def test_without_a_bound_the_better_value_still_wins():
    assert order(verdicts(row("quick", [[1, -3]]), row("zero", [[3, 0]]), row("good", [[2, -1]])), "gap")[0] == "zero"
    assert order(verdicts(row("quick", [[1, -3]]), row("good", [[2, -1]])), "gap") == ["good", "quick"]


NAMES = ["a|b", "*x*_y_", "<script>&amp;", "[l](http://x.y)", "`c`\\", "$x$~~s~~", "![i](j)", "{#id}", "a\\|b"]


def test_names_stay_text_in_markdown():
    table = markup.markdown(Grid(["name", "n"], [[name, "1"] for name in [*NAMES, "two\nlines"]]), 1)
    cells = re.findall("<td>(.*?)</td>", MarkdownIt().enable(["table", "strikethrough"]).render(table))
    assert [html.unescape(cell) for cell in cells] == [*NAMES, "two lines"] and "<" not in "".join(cells)


def test_names_stay_text_in_latex():
    table = markup.latex(Grid(["name", "n"], [["\\input{x}", "<0.01%"], ["[a]_&#$^~", "-1.5"], ["a--b\n\n", "–"]]), 1)
    assert table.splitlines()[4:7] == [
        r"\textbackslash{}input\{x\} & \textless{}0.01\% \\",
        r"{[}a]\_\&\#\$\textasciicircum{}\textasciitilde{} & $-$1.5 \\",
        r"a-{}-{}b   & -- \\",
    ]
    assert table.startswith("\\begin{tabular}{lr}\n") and table.endswith("\\end{tabular}\n")
