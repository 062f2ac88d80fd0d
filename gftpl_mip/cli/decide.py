"""`gftpl decide`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.oracle_options import AsJson
from gftpl_mip.printing.cards import Grid, cell


def decide(
    policy: Annotated[str, Argument(metavar="POLICY", help="A state, or what solve or learn printed under --json.")],
    table: Annotated[str, Argument(metavar="FILE", help="The features, with a row for each round to come.")],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.csv", help="Write the table here.", rich_help_panel="Output"),
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar=".|,", help="The decimal mark, where the file leaves it open.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="The file's code page, such as cp1251.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    as_json: AsJson = False,
) -> None:
    """Turn a table of tomorrow's features into a table of actions."""
    from gftpl_mip.files.deciding import decisions
    from gftpl_mip.files.saving.output import require_writable, write_csv

    require_writable(output, policy, table)
    with terminal.quiet_stdout():
        headings, rows = decisions(policy, table, {"decimal": decimal, "encoding": encoding, "sheet": sheet}).rows()
    if output:
        write_csv(output, headings, rows)
    if as_json:
        terminal.show_json({"rows": [dict(zip(headings, row, strict=True)) for row in rows]})
    elif output:
        print(terminal.printable(f"Wrote {output}: {len(rows):,} row(s)."))
    else:
        terminal.show_grid(
            Grid(headings, [[one if isinstance(one, str) else cell(one) for one in row] for row in rows])
        )
