"""The options of `learn`, and the learner that they describe."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from typer import Option

from gftpl_mip.cli.groups import flag
from gftpl_mip.errors import InputError

if TYPE_CHECKING:
    from gftpl_mip.game.oracle import BaseOracle
    from gftpl_mip.game.problem import AnyProblem
    from gftpl_mip.online.learner import Learner

_HIDING = ("censored", "simulate_censoring")
_OWN_OPTIONS = {
    "gftpl": ("scale", "tolerance", "batch", "signed", "redraw", "horizon", "no_caution", "adapt", "expert", *_HIDING),
    "ftl": ("tolerance", "batch"),
    "hedge": ("horizon",),
    "adahedge": (),
}


@dataclass
class LearnOptions:
    section: ClassVar[str] = "The learner"
    learner: Annotated[str, Option(metavar="NAME", help="gftpl, ftl (no perturbation), hedge or adahedge.")] = "gftpl"
    adapt: Annotated[
        bool | None,
        Option("--adapt", show_default=False, help="Keep up with a market that moves: hedge among several memories."),
    ] = None
    expert: Annotated[
        list[str] | None,
        Option(
            metavar="FILE.json|FILE.py:NAME",
            help="Stay close to this action, or function of the history. May be repeated. Implies --adapt.",
        ),
    ] = None
    censored: Annotated[
        bool | None,
        Option("--censored", show_default=False, help="The log lacks the bids below the reserves that were run."),
    ] = None
    simulate_censoring: Annotated[
        bool | None,
        Option(
            "--simulate-censoring",
            show_default=False,
            help="Hide the bids below the learner's reserves in a full log, to see what that costs.",
        ),
    ] = None
    scale: Annotated[
        str | None,
        Option(metavar="auto|theory|MONEY", help="The size of the perturbation. Default: auto, which tunes itself."),
    ] = None
    tolerance: Annotated[
        float | None, Option(metavar="MONEY", help="How far the oracle may stop short of the leader. Default: 0.")
    ] = None
    batch: Annotated[int | None, Option(metavar="ROUNDS", help="Hold each action for this many rounds.")] = None
    horizon: Annotated[
        int | None, Option(metavar="ROUNDS", help="For --scale theory and hedge. Default: the rounds in the file.")
    ] = None
    signed: Annotated[
        bool | None,
        Option(
            "--signed/--unsigned",
            show_default=False,
            help="Draw weights of both signs. Default: with --scale auto, where possible.",
        ),
    ] = None
    redraw: Annotated[
        bool | None,
        Option(
            "--redraw",
            show_default=False,
            help="Draw afresh each round, against bidders who react. Uses --scale theory.",
        ),
    ] = None
    no_caution: Annotated[
        bool | None,
        Option(
            "--no-caution",
            show_default=False,
            help="Fit each name's price from the first round, not only once the evidence is there.",
        ),
    ] = None
    no_shortlist: Annotated[
        bool, Option("--no-shortlist", help="Solve every round, even where a bound shows it needless.")
    ] = False
    state: Annotated[Path | None, Option(metavar="FILE", help="Go on from this file if it exists, and save to it.")] = (
        None
    )
    trace: Annotated[Path | None, Option(metavar="FILE.csv", help="Write each round's payoff and action.")] = None

    def __post_init__(self) -> None:
        self.expert = self.expert or None
        if self.learner not in _OWN_OPTIONS:
            raise InputError(f"There is no learner {self.learner!r}. Give --learner one of: {', '.join(_OWN_OPTIONS)}.")
        for key in self._given().keys() - _OWN_OPTIONS[self.learner]:
            raise InputError(f"{flag(key)} does not apply to --learner {self.learner}. Leave it out.")
        if self.simulate_censoring and self.state:
            raise InputError("--simulate-censoring is a trial on a full log, and keeps no state. Leave out --state.")

    @property
    def adapts(self) -> bool:
        return bool(self.adapt or self.expert)

    @cached_property
    def experts(self) -> dict[str, Any]:
        from gftpl_mip.files.options.experts import read_experts

        return read_experts(self.expert or ())

    def inputs(self) -> list[str]:
        """Every file that `experts` would open."""
        from gftpl_mip.files.options.experts import file_of

        return [file_of(one) for one in self.expert or ()]

    def _given(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _OWN_OPTIONS["gftpl"] if getattr(self, key) is not None}

    def make(self, problem: "AnyProblem", oracle: "BaseOracle", seed: int, rounds: int) -> "Learner":
        from gftpl_mip.censoring.learner import CensoredFTPL
        from gftpl_mip.online.adaptive import AdaptiveFTPL
        from gftpl_mip.online.generalized import GeneralizedFTPL
        from gftpl_mip.online.hedge import AdaHedge, Hedge

        options, scale = self._given(), self._parsed_scale()
        if self.horizon is None and (scale == "theory" or self.learner == "hedge"):
            if self.state:
                raise InputError("This learner is tuned to the number of rounds. With --state, give --horizon too.")
            options["horizon"] = rounds
        if self.learner in ("hedge", "adahedge"):
            return (Hedge if self.learner == "hedge" else AdaHedge)(problem, seed=seed, **options)
        options["scale"], options["cautious"] = scale, not options.pop("no_caution", False)
        options = {key: value for key, value in options.items() if key not in ("adapt", "expert", *_HIDING)}
        if self.censored or self.simulate_censoring:
            return CensoredFTPL(problem, oracle, adapt=self.adapts, experts=self.experts, seed=seed, **options)
        if self.adapts:
            return AdaptiveFTPL(problem, oracle, experts=self.experts, seed=seed, **options)
        return GeneralizedFTPL(problem, oracle, seed=seed, **options)

    def _parsed_scale(self) -> str | float:
        if self.scale is None:
            return 0.0 if self.learner == "ftl" else "theory" if self.redraw else "auto"
        try:
            return self.scale if self.scale in ("auto", "theory") else float(self.scale)
        except ValueError:
            raise InputError(f"--scale is {self.scale!r}. Give auto, theory, or an amount of money.") from None
