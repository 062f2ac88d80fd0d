"""The options that say what problem a file holds, and how the file is written."""

import inspect
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from gftpl_mip.cli.groups import flag
from gftpl_mip.cli.terminal import note
from gftpl_mip.errors import InputError
from gftpl_mip.report.wording import price_list

if TYPE_CHECKING:
    from gftpl_mip.files.options.prices import PriceChoice
    from gftpl_mip.game.history import History
    from gftpl_mip.game.problem import AnyProblem

ProblemName = Annotated[
    str, Argument(metavar="PROBLEM", help="reserves, pricing, levels, allocation, bidding or model.")
]
FileNames = Annotated[
    list[str],
    Argument(
        metavar="FILE...",
        help="CSV, xlsx, Parquet, JSON or Stata, packed or not; - for standard input. "
        "Several files, or a folder, are one log.",
    ),
]
_DRAWS = 1000
_IDS = ("auction", "round", "buyer", "bidder")


def _heading(column: str) -> Any:
    or_several = ". May be several: period,group" * (column in _IDS)
    return Option(metavar="NAME", help=f"Stands for '{column}'{or_several}.", rich_help_panel="Headings")


def _of_file(*flags: str, **keywords: Any) -> Any:
    return Option(*flags, **keywords, rich_help_panel="The file")


@dataclass
class ProblemOptions:
    grid: Annotated[int | None, Option(metavar="M", help="Use the prices H/M, 2H/M, … H.")] = None
    max_price: Annotated[float | None, Option(metavar="H", help="The top price of the grid.")] = None
    prices: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Prices such as 1,2,5, or 'observed' for each name's own bids. Default: a list that suits the data.",
        ),
    ] = None
    units: Annotated[float | None, Option(metavar="S", help="The identical units on sale.")] = None
    group_column: Annotated[
        str | None,
        Option(metavar="NAME", help="One reserve for each value of this column, or of several: A,B."),
    ] = None
    features: Annotated[str | None, Option(metavar="A,B", help="Columns that are known before each round.")] = None
    policy: Annotated[
        str | None,
        Option(metavar="tree|or|and", help="How features choose the action. Default: tree, unless an or is possible."),
    ] = None
    depth: Annotated[
        int | None, Option(metavar="D", help="The most splits above a leaf. Default: chosen on held-out rounds.")
    ] = None
    min_leaf: Annotated[
        int | None, Option(metavar="ROUNDS", help="The fewest in a leaf. Default: chosen likewise.")
    ] = None
    environment: Annotated[
        str | None, Option(metavar="FILE", help="Which sets of bidders can win together (JSON).")
    ] = None
    supply: Annotated[
        str | None, Option(metavar="a=2,b=1", help="Units of each item in a round. Default: unlimited.")
    ] = None
    continuous: Annotated[bool, Option("--continuous", help="Allow any prices.")] = False
    additive: Annotated[
        bool, Option("--additive", help="A buyer takes all that is worth its price, not just one thing.")
    ] = False
    levels: Annotated[int | None, Option(metavar="S", help="Thresholds for each bidder. Default: 2.")] = None
    distinct: Annotated[bool, Option("--distinct", help="A bidder's thresholds must all differ.")] = False
    valuation: Annotated[str | None, Option(metavar="FILE", help="A table of items,value.")] = None
    model: Annotated[
        str | None, Option(metavar="FILE", help="An MPS or LP file, or FILE.py:NAME for a ModelProblem.")
    ] = None
    decisions: Annotated[
        str | None,
        Option(metavar="A,B", help="The variables that are fixed beforehand. Default: those with a column."),
    ] = None
    sample: Annotated[
        int | None, Option(metavar="N", help="Draw so many scenarios of an SMPS file. Default: all, or 1000 to learn.")
    ] = None
    sense: Annotated[str | None, Option(metavar="min|max", help="The sense, if the file does not state it.")] = None
    auction_column: Annotated[str | None, _heading("auction")] = None
    bidder_column: Annotated[str | None, _heading("bidder")] = None
    bid_column: Annotated[str | None, _heading("bid")] = None
    floor_column: Annotated[
        str | None,
        Option(metavar="NAME", help="The reserve that hid lower bids, or 0 for none.", rich_help_panel="Headings"),
    ] = None
    round_column: Annotated[str | None, _heading("round")] = None
    buyer_column: Annotated[str | None, _heading("buyer")] = None
    items_column: Annotated[str | None, _heading("items")] = None
    item_column: Annotated[str | None, _heading("item")] = None
    value_column: Annotated[str | None, _heading("value")] = None
    quantity_column: Annotated[str | None, _heading("quantity")] = None
    unit_price_column: Annotated[str | None, _heading("unit_price")] = None
    price_column: Annotated[str | None, _heading("price")] = None
    wide: Annotated[bool, _of_file("--wide", help="The table has a bidder or item in each column.")] = False
    decimal: Annotated[str | None, _of_file(metavar=".|,", help="The decimal mark, where the file leaves it open.")] = (
        None
    )
    encoding: Annotated[str | None, _of_file(metavar="NAME", help="The file's code page, such as cp1251.")] = None
    sheet: Annotated[str | None, _of_file(metavar="NAME", help="The sheet of a workbook.")] = None
    format: Annotated[
        str | None,
        _of_file(
            metavar="NAME",
            help="A published instance: fernandes or bucarey for pricing, pisinger or jooken for allocation, "
            "smps for model.",
        ),
    ] = None

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None and value is not False}

    def read(
        self, problem: str, files: str | list[str], *, with_floors: bool = False, seed: int = 0, to_play: bool = False
    ) -> "tuple[AnyProblem, History[Any]]":
        """Scenarios that are `to_play` are drawn, and each then weighs 1."""
        from gftpl_mip.files.formats.sheets import FileOptions
        from gftpl_mip.files.readers import find_reader
        from gftpl_mip.game.history import History

        reader, given = find_reader(problem), self.given()
        accepted = {*inspect.signature(reader).parameters, *FileOptions.__annotations__}
        for key in given.keys() - accepted:
            raise InputError(f"{flag(key)} does not apply to {problem}. Leave it out.")
        if self.floor_column and not with_floors:
            raise InputError("--floor-column is for solve and learn, which allow for hidden bids. Leave it out.")
        if problem != "model" or not self.programs(files):
            return reader(files, **given)
        if not to_play:
            return reader(files, **given, seed=seed)
        model, drawn = reader(files, **{"sample": _DRAWS} | given, seed=seed)
        return model, History(drawn.observations, labels=drawn.labels)

    def programs(self, files: str | list[str]) -> list[str]:
        """The core files, if these are stochastic programs in SMPS."""
        if self.format not in (None, "smps") or not (self.format or ".cor" in str(files).lower()):
            return []  # without loading the reader of models
        from gftpl_mip.files.options.scenarios import cores_in, holds_scenarios

        given = [files] if isinstance(files, str) else files
        return cores_in(given) if holds_scenarios(given, self.format, self.model) else []

    def inputs(self, files: list[str]) -> list[Any]:
        """Every file that `read` would open."""
        from gftpl_mip.files.sources.folders import each_source

        if cores := self.programs(files):
            from gftpl_mip.files.options.scenarios import files_of

            return [one for core in cores for one in files_of(core)]
        model = self.model and re.sub(r"(?<=\.py):\w+$", "", self.model)
        return [*each_source(files), self.valuation, self.environment, model]

    def price_choice(self) -> "PriceChoice":
        from gftpl_mip.files.options.values import price_choice

        return price_choice(self.prices, self.grid, self.max_price)

    def announce_prices(self, problem: "AnyProblem", as_json: bool) -> None:
        """A list chosen from the data is printed. The table shows it anyway; beside JSON it needs a line."""
        if as_json and self.prices is None and self.max_price is None and (chosen := prices_of(problem)):
            note(f"note: prices chosen from the data: {price_list(chosen)}")


def log_name(files: list[str], *, short: bool = False) -> str:
    first = Path(files[0]).name if short else files[0]
    return first if len(files) == 1 else f"{first} and {len(files) - 1:,} more"


def prices_of(problem: "AnyProblem") -> Any:
    """The price list for the output, if the problem has one."""
    from gftpl_mip.files.saving.problems import settings

    own = settings(problem)
    return prices_of(own["base"]) if "base" in own else own.get("prices")
