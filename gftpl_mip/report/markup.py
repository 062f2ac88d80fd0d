"""A table as Markdown or LaTeX, in which users' text stays text. Columns after `text_columns` align right."""

import re

from gftpl_mip.report.wording import Grid

_LATEX = {one: f"\\{one}" for one in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    "–": "--",
    "[": "{[}",  # or it would be read as an argument of the \\ that ends the row before
    "*": "{*}",
}


def markdown(grid: Grid, text_columns: int) -> str:
    rule = ["---" if at < text_columns else "---:" for at in range(len(grid.headings))]
    headings, *rows = ([_in_markdown(cell) for cell in row] for row in (grid.headings, *grid.rows))
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (headings, rule, *rows))


def _in_markdown(text: str) -> str:
    """Entities where dialects differ on what a backslash escapes."""
    text = re.sub(r"[&<>|$~@]|:(?=//)|(?<=www)\.", lambda found: f"&#{ord(found[0])};", _on_one_line(text))
    return re.sub(r"[\\`*_\[\]{}]", r"\\\g<0>", text)


def latex(grid: Grid, text_columns: int) -> str:
    """A `tabular` that needs no package."""
    headings, *rows = (" & ".join(map(_in_latex, row)) + r" \\" for row in (grid.headings, *grid.rows))
    columns = "l" * text_columns + "r" * (len(grid.headings) - text_columns)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", headings, r"\hline", *rows, r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _in_latex(text: str) -> str:
    if re.fullmatch(r"-[0-9,.]+%?", text):
        return "$-$" + _in_latex(text[1:])
    escaped = (_LATEX.get(one, one) for one in _on_one_line(text))
    return "".join("-{}" if one == "-" and "--" in text else one for one in escaped)


def _on_one_line(text: str) -> str:
    return "".join(one if one.isprintable() else " " for one in text)
