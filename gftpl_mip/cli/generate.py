"""`gftpl generate`"""

import inspect
import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from gftpl_mip.cli import terminal
from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.oracle_options import AsJson, Seed
from gftpl_mip.cli.problem_options import ProblemName
from gftpl_mip.errors import InputError


def generate(
    name: ProblemName,
    output: Annotated[
        Path,
        Option("--output", "-o", metavar="FILE", help="The CSV file to write. A valuation or model goes beside it."),
    ],
    kind: Annotated[str, Option(metavar="NAME", help="iid, markov, drifting or adversarial.")] = "iid",
    rounds: Annotated[int, Option(metavar="N", min=1, max=5_000_000, help="The length of the log.")] = 200,
    bidders: Annotated[int | None, Option(metavar="N", help="The number of bidders.")] = None,
    items: Annotated[int | None, Option(metavar="N", help="The number of items.")] = None,
    units: Annotated[int | None, Option(metavar="S", help="The identical units on sale.")] = None,
    levels: Annotated[int | None, Option(metavar="S", help="Thresholds for each bidder.")] = None,
    features: Annotated[
        str | None, Option(metavar="A,B", help="Add 0/1 columns. The first two mark richer auctions.")
    ] = None,
    grid: Annotated[int | None, Option(metavar="M", help="The grid up to 1 that the adversary plays against.")] = None,
    stay: Annotated[
        float, Option(metavar="CHANCE", min=0, max=1, help="markov: the chance that a round repeats the last.")
    ] = 0.9,
    force: Annotated[bool, Option("--force", help="Write over a file that was not generated.")] = False,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Write a seeded, made-up log."""
    from gftpl_mip.files.options.values import split_list
    from gftpl_mip.files.saving.output import replacing, require_writable, write_csv
    from gftpl_mip.files.saving.problems import settings
    from gftpl_mip.markets import made_up, market_type

    sizes = {
        "bidders": bidders,
        "items": items,
        "units": units,
        "levels": levels,
        "features": split_list(features) or None,
        "grid": grid,
    }
    options = {key: value for key, value in sizes.items() if value is not None}
    for key in options.keys() - inspect.signature(market_type(name)).parameters.keys():
        raise InputError(f"{flag(key)} does not apply to {name}. Leave it out.")
    require_writable(output)
    if not force and _is_someones_log(output):
        raise InputError(f"{output} exists, and is no made-up log. Give another path, or --force to write over it.")
    market, history = made_up(name, rounds, kind, seed, stay, **options)
    write_csv(
        output,
        market.header,
        ((at, *row) for at, one in enumerate(history.observations, 1) for row in market.rows(one)),
    )
    arguments = [name, str(output), *shlex.split(market.flags)]
    if valuation := settings(market.problem).get("valuation"):
        arguments += ["--valuation", str(output.with_name(f"{output.stem}-valuation.csv"))]
        write_csv(arguments[-1], ["items", "value"], valuation.items())
    if lines := list(market.model_lines()):
        arguments += ["--model", str(output.with_name(f"{output.stem}-model.mps"))]
        with replacing(arguments[-1]) as stream:
            stream.writelines(f"{line}\n" for line in lines)
    if as_json:
        terminal.show_json({"file": str(output), "rounds": rounds, "arguments": arguments})
    else:
        print(terminal.printable(f"Wrote {rounds:,} rounds. Next: gftpl learn {shlex.join(arguments)}"))


def _is_someones_log(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(2000)
    return bool(start) and not re.match(rb"(auction|round),.*\n1,(b|buyer|item)[0-9]+,|round,item1\b", start)
