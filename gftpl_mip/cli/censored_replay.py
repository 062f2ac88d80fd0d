"""A run of `learn` in which reserves hide bids: as a log with floors tells, or in a full log, to see the cost."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gftpl_mip.censoring.floors import veils_of
from gftpl_mip.censoring.learner import CensoredFTPL
from gftpl_mip.censoring.log import FlooredLog, VeiledSolution, advise_on_missing_auctions
from gftpl_mip.censoring.stated import OPEN, whole_floors
from gftpl_mip.cli import terminal
from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.oracle_options import OracleOptions
from gftpl_mip.cli.problem_options import ProblemOptions
from gftpl_mip.cli.replay import Replay
from gftpl_mip.errors import InputError
from gftpl_mip.game.history import History
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.report import censoring
from gftpl_mip.report.progress_bar import with_progress_bar


def replay_for(reading: ProblemOptions, choosing: OracleOptions, options: LearnOptions, *, keep_rounds: bool) -> Replay:
    """--floor-column implies --censored."""
    if not (options.censored or options.simulate_censoring or reading.floor_column):
        return Replay(choosing, options, keep_rounds=keep_rounds)
    if reading.prices == "observed":
        raise InputError("--prices observed lists only bids that were seen, and the rest are hidden. Give --grid.")
    if options.simulate_censoring and reading.floor_column:
        raise InputError("--simulate-censoring needs a log with every bid. For one with floors, give --censored.")
    if not (options.simulate_censoring or reading.floor_column or options.state):
        raise InputError(
            "--censored needs to know which reserves hid the bids. Give --floor-column, or --state if they are the "
            "ones last recommended. For a log with every bid, give --simulate-censoring."
        )
    kind = SimulatedReplay if options.simulate_censoring else CensoredReplay
    return kind(choosing, replace(options, censored=True), keep_rounds=keep_rounds)


class CensoredReplay(Replay):
    learner: CensoredFTPL
    _day = 1  # the rounds in this run, and so presumably in the next

    def next_action(self) -> Any:
        return self.learner.reserves

    def heading(self) -> str:
        return f"Use next, and {censoring.share_in_words(self.learner.figures(self._day)['open_share'])}:"

    def _floors_of(self, log: History[Any], new: Sequence[int], rounds: History[Any]) -> Sequence[Any] | None:
        learner, self._day = self.learner, max(1, len(new)) if self._options.state else 1
        if isinstance(log, FlooredLog) or learner.rounds:
            stated = [log.stated[at] if isinstance(log, FlooredLog) else {} for at in new]
            floors = whole_floors(learner.problem, rounds, stated, learner.reserves if learner.rounds else None)
        else:
            terminal.note("note: nothing has been recommended yet, so these auctions are taken to have had no reserve.")
            floors = [OPEN] * len(new)
        advise_on_missing_auctions(learner.problem, rounds, veils_of(learner.problem, floors))
        return floors

    def _bound_in_hindsight(self) -> None:
        return None

    def _judged(self, best: Solution[Any]) -> Solution[Any]:
        learner = self.learner
        return VeiledSolution.of(best, learner.problem, learner.hindsight_bound()) if self._hid_bids else best

    @property
    def _hid_bids(self) -> bool:
        return bool(self.learner.strategy.inherited or np.any(self.learner.strategy.veils))

    def _figures(self) -> dict[str, Any]:
        """A baseline below the floors cannot be scored."""
        figures = super()._figures() | {"censoring": self.learner.figures(self._day) | {"with_all_bids": None}}
        return figures | {"baselines": {}} if self._hid_bids else figures


class SimulatedReplay(CensoredReplay):
    """The learner sees only what its reserves let through. The figures are from the whole log."""

    def _floors_of(self, log: History[Any], new: Sequence[int], rounds: History[Any]) -> None:
        self._whole = rounds
        seeing = replace(self._options, simulate_censoring=None, censored=None)
        plain = seeing.make(self.learner.problem, self._oracle, self._choosing.seed, len(rounds))
        for observation in with_progress_bar(rounds.observations, len(rounds), "Learning from all bids"):
            plain.observe(observation)
        self._with_all_bids, self._problem = plain.payoff, plain.problem

    def scored_on(self) -> tuple[AnyProblem, History[Any]]:
        return self._problem, self._whole

    @property
    def _hid_bids(self) -> bool:
        return False

    def _figures(self) -> dict[str, Any]:
        figures = super()._figures()
        figures["censoring"]["with_all_bids"] = self._with_all_bids
        return figures
