"""The options that choose and limit an oracle, and those that shape the output."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from typer import Option

from gftpl_mip.cli.groups import flag
from gftpl_mip.errors import InputError, warn

if TYPE_CHECKING:
    from gftpl_mip.game.oracle import BaseOracle

ORACLES = (
    "auto, mip, table, dp, knapsack, local-search, greedy, uniform, monopoly, roughgarden-wang, mir, lp-rounding, "
    "lns, FILE.py:NAME or MODULE:NAME"
)
SOLVERS = "scip, cp-sat, cbc, highs, gurobi, cplex, xpress or pulp:NAME"
AsJson = Annotated[bool, Option("--json", help="Print one JSON object instead of a table.", rich_help_panel="Output")]
Report = Annotated[
    Path | None, Option(metavar="FILE.html", help="Also write a page with plots.", rich_help_panel="Output")
]
Seed = Annotated[int, Option(metavar="N", min=0, help="Fixes every random choice.")]
Formulation = Annotated[
    str | None, Option(metavar="NAME", help="The MIP to build: strong (default), or another such as big-m.")
]


@dataclass
class MipOptions:
    section: ClassVar[str] = "The oracle"
    formulation: Formulation = None
    gap: Annotated[
        float | None, Option(metavar="SHARE", help="Stop when the bound is within this share, such as 0.01.")
    ] = None
    absolute_gap: Annotated[
        float | None, Option(metavar="MONEY", help="Stop when the bound is within this amount.")
    ] = None
    threads: Annotated[int | None, Option(metavar="N", help="For the solver. Default: 1.")] = None
    solver_option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A parameter under the solver's own name. Repeatable.")
    ] = None

    def mip_options(self) -> dict[str, Any]:
        native = {}
        for entry in self.solver_option or ():
            key, _, value = (part.strip() for part in entry.partition("="))
            native[key] = value
            if not (key and value):
                raise InputError(f"--solver-option has {entry!r}. Write it as KEY=VALUE.")
        options = {key: getattr(self, key) for key in ("formulation", "gap", "absolute_gap", "threads")}
        return {
            key: value for key, value in (options | {"solver_options": native or None}).items() if value is not None
        }


@dataclass
class OracleOptions(MipOptions):
    oracle: Annotated[str | None, Option(metavar="NAME", help=f"{ORACLES}. Default: auto, the quickest exact one.")] = (
        None
    )
    solver: Annotated[str | None, Option(metavar="NAME", help=f"{SOLVERS}. Implies --oracle mip.")] = None
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="For each solve. auto stops by itself after 60, or 5 while learning."),
    ] = None
    seed: Seed = 0

    @property
    def oracle_name(self) -> str:
        """Options that mean something only to the MIP imply it."""
        asks_for_mip = self.solver or self.formulation or self.solver_option
        return "mip" if asks_for_mip and self.oracle in (None, "auto") else self.oracle or "auto"

    def options(self) -> dict[str, Any]:
        own = {"solver": self.solver, "time_limit": self.time_limit}
        return self.mip_options() | {key: value for key, value in own.items() if value is not None}

    def make(self, **more: Any) -> "BaseOracle":
        from gftpl_mip.oracles.registry import make_oracle, unused_options

        oracle = make_oracle(self.oracle_name, seed=self.seed, **self.options(), **more)
        if unused := sorted(map(flag, unused_options(self.oracle_name, self.options()))):
            warn(f"The oracle {self.oracle_name} makes no use of {', '.join(unused)}.")
        return oracle
