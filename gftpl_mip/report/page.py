"""One HTML page with nothing to fetch and no script. All text is escaped here, and only here."""

from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from gftpl_mip import __version__
from gftpl_mip.files.saving.output import replacing
from gftpl_mip.printing.cards import MOST_ROWS
from gftpl_mip.printing.long_tables import telling_first
from gftpl_mip.report.figures import as_svg
from gftpl_mip.report.wording import Grid

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2430; background: #fff;
       max-width: 54rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1.15rem; margin: 2rem 0 .3rem }
td { overflow-wrap: break-word; max-width: 20rem }
h1, p, dd { overflow-wrap: anywhere } p { margin: .3rem 0 .8rem } .note, dt, footer { color: #566070 }
.answer { font-size: 1.15rem; background: #eef4fb; border-left: 4px solid #1f77b4; padding: .7rem 1rem; margin: 1rem 0 }
dl { display: grid; grid-template-columns: fit-content(40%) 1fr; gap: .15rem 1.5rem }
dd { margin: 0 } dt { white-space: pre-wrap }
.scroll { overflow: auto } .long { max-height: 42rem }
 table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem 1.2rem .2rem 0; text-align: left; border-bottom: 1px solid #dde2e9; min-width: 3.2rem }
th { position: sticky; top: 0; background: #fff } svg { width: 100%; height: auto } figure { margin: 0 }
footer { margin-top: 2.5rem; font-size: .85rem }
"""


class Page:
    def __init__(self, title: str, answer: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>", f'<p class="answer">{escape(answer)}</p>']

    def section(self, heading: str, note: str = "") -> None:
        self._parts.append(f"<h2>{escape(heading)}</h2>" + (f'<p class="note">{escape(note)}</p>' if note else ""))

    def facts(self, facts: list[tuple[str, str]]) -> None:
        self._parts.append(
            f"<dl>{''.join(f'<dt>{escape(key)}</dt><dd>{escape(text)}</dd>' for key, text in facts)}</dl>"
        )

    def action(self, grid: Grid) -> None:
        """A long one scrolls, so the rows that differ from the rest come first."""
        order = telling_first([row[1:] for row in grid.rows]) if len(grid.rows) > MOST_ROWS else range(len(grid.rows))
        self.table(Grid(grid.headings, [grid.rows[at] for at in order]))

    def table(self, grid: Grid) -> None:
        def line(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        box = "scroll long" if len(grid.rows) > 60 else "scroll"
        body = "\n".join(line("td", row) for row in grid.rows)
        self._parts.append(
            f'<div class="{box}"><table><thead>{line("th", grid.headings)}</thead><tbody>{body}</tbody></table></div>'
        )

    def figure(self, heading: str, note: str, figure: Figure) -> None:
        self.section(heading, note)
        self._parts.append(f'<figure role="img" aria-label="{escape(heading)}">{as_svg(figure)}</figure>')

    def save(self, path: Path) -> None:
        with replacing(path) as stream:
            stream.write(
                '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
                '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
                '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; style-src '
                "'unsafe-inline'\">\n"
                f"<title>{self._title}</title><style>{_STYLE}</style></head><body>\n"
                + "\n".join(self._parts)
                + f"\n<footer>Made by gftpl-mip {__version__}.</footer></body></html>\n"
            )
