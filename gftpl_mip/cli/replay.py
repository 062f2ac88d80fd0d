"""One run of `learn` or `demo`: set the learner up, play the rounds, and sum up."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import repeat
from typing import Any

from gftpl_mip.bench.drift import drift
from gftpl_mip.bench.foresight import foresight
from gftpl_mip.censoring.cutoff import stops_at
from gftpl_mip.censoring.log import VeiledSolution
from gftpl_mip.cli import resume, terminal
from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.live import solve_live
from gftpl_mip.cli.oracle_options import OracleOptions
from gftpl_mip.cli.problem_options import ProblemOptions, log_name, prices_of
from gftpl_mip.errors import InputError, UnplayableError, warn
from gftpl_mip.files.layouts.described import reading_of
from gftpl_mip.files.layouts.instalments import in_instalments
from gftpl_mip.files.saving.output import write_csv
from gftpl_mip.files.saving.state import locked, save_learner
from gftpl_mip.game.baselines import baseline_values
from gftpl_mip.game.caution import standing
from gftpl_mip.game.history import History
from gftpl_mip.game.newcomers import completed, opening_with, refined_for
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.adaptive import AdaptiveFTPL
from gftpl_mip.online.generalized import GeneralizedFTPL
from gftpl_mip.online.guarantee import Guarantee
from gftpl_mip.online.learner import Learner
from gftpl_mip.online.runner import Round, Run
from gftpl_mip.oracles.exhaustive.effort import exact_seconds
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.processes.deadline import allotted
from gftpl_mip.report import adapting, facts, wording
from gftpl_mip.report.progress_bar import with_progress_bar

_LONG_SECONDS, _LEAST_FORESIGHT_SECONDS = 5.0, 2.0


class Replay:
    learner: Learner

    def __init__(self, choosing: OracleOptions, options: LearnOptions, *, keep_rounds: bool = False) -> None:
        self._choosing, self._options = choosing, options
        self._oracle = choosing.make(shortlist=not options.no_shortlist)
        self._keep_rounds = keep_rounds or options.trace is not None
        self._reading: dict[str, str] = {}
        self._seems_censored = False
        self.played: list[Round] = []
        self.interrupted = False
        """Ctrl-C cut the solve in hindsight short."""

    def scoring(self) -> AbstractContextManager[None]:
        """For a step that may score a hard round outside a solve. After Ctrl-C it gets as little time as will do."""
        return allotted(0 if self.interrupted else self._oracle.seconds_allowed)

    def play_file(self, name: str, files: list[str], reading: ProblemOptions) -> None:
        state = self._options.state
        with in_instalments() if state else nullcontext(), self.scoring():
            reading_now = resume.as_before(state, reading)
            problem, history = reading_now.read(name, files, with_floors=True, seed=self._choosing.seed, to_play=True)
        self._reading = reading_of(history)
        with locked(state) if state else nullcontext():
            self.start(problem, history)
            if state is None:
                return self.play(
                    history.observations, history.labels, self._floors_of(history, range(len(history)), history)
                )
            given = resume.given_settings(reading, self._options, self._choosing.oracle_name)
            if given["prices_from_data"] and not state.exists():
                resume.require_amounts(problem, history, log_name(files))
            experts = self._options.experts if self._options.adapts else None
            with self.scoring():
                self.learner = resume.continued(state, self.learner, given, self._oracle, experts)
            try:
                new, rounds = resume.unlearned(self.learner, history, log_name(files))
                self.play(rounds.observations, rounds.labels, self._floors_of(history, new, rounds))
            except KeyboardInterrupt:
                terminal.note(f"note: stopped, and nothing was saved to {state}. Run the same command again.")
                raise
            return save_learner(self.learner, state)

    def _floors_of(self, log: History[Any], new: Sequence[int], rounds: History[Any]) -> Sequence[Any] | None:
        """What hid bids in the rounds about to be played, which stand at the places `new` in the log."""
        learner = self.learner
        if learner.rounds and stops_at(learner.problem, learner.next_action, learner.history, rounds):
            self._seems_censored = True
            warn(
                f"The new bids stop sharply at the reserves that {self._options.state} recommended. If those hid the "
                "lower ones, reserves can only rise from here, and no certificate holds. Give --censored from now on."
            )
        return None

    def start(self, problem: AnyProblem, history: History[Any]) -> None:
        """The learner starts from what the first round shows, so that nothing played depends on a later one."""
        first_round = opening_with(problem, history.observations[0])
        for known in (problem, first_round):  # whatever the full problem would refuse is refused now
            with self.scoring():
                self.learner = self._options.make(known, self._oracle, self._choosing.seed, len(history))

    def play(self, rounds: Sequence[Any], labels: Sequence[str] | None, floors: Sequence[Any] | None = None) -> None:
        learner, started = self.learner, time.perf_counter()
        earlier, earned, learner.seconds_to_score = learner.rounds, learner.payoff, self._oracle.seconds_allowed
        try:
            observations = with_progress_bar(self._refining(rounds), len(rounds), "Learning")
            if self._keep_rounds:
                self.played += Run(learner, observations, floors)
            else:
                for observation, floor in zip(observations, floors or repeat(None), strict=False):
                    learner.replay(observation, floor)  # it chooses first. Only a copy of the action is spared.
        except UnplayableError as error:
            raise InputError(f"In round {learner.rounds + 1:,}: {error}") from None
        learner.next_action()
        self._seconds = time.perf_counter() - started
        learner.notes["seconds"] = learner.notes.get("seconds", 0.0) + self._seconds
        if self._options.trace and (rounds or not self._options.trace.exists()):
            write_csv(
                self._options.trace, ["round", "payoff", "action", "total", "id"], self._trace(earlier, earned, labels)
            )

    def _refining(self, rounds: Sequence[Any]) -> Iterator[Any]:
        """A round may bring finer steps. Like a new name, they count only once that round's action is chosen."""
        learner = self.learner
        for observation in rounds:
            if (finer := refined_for(learner.problem, observation)) is not learner.problem:
                learner.strategy.choose()
                learner.grow(finer)
            yield observation

    def _trace(self, earlier: int, total: float, labels: Sequence[str] | None) -> Iterator[tuple[Any, ...]]:
        previous, text = None, ""
        for at, (action, payoff) in enumerate(self.played):
            if action != previous:
                previous, text = action, json.dumps(completed(self.learner.problem, action), ensure_ascii=False)
            total += payoff
            yield earlier + at + 1, payoff, text, total, labels[at] if labels else ""

    def next_action(self) -> Any:
        return self.learner.next_action()

    def heading(self) -> str:
        return "Use next:"

    def scored_on(self) -> tuple[AnyProblem, History[Any]]:
        """What the run is compared with in hindsight."""
        return self.learner.problem, self.learner.history

    def conclude(self, as_json: bool) -> dict[str, Any]:
        """Say what to play next, then solve for the best in hindsight, which may take a while, and sum up."""
        problem, history = self.scored_on()
        if not as_json:
            print(self.heading())
            terminal.show_action(wording.action_grid(self.learner.problem, self.next_action()))
            print(flush=True)
        elif min(exact_seconds(problem, history, len(history))) > _LONG_SECONDS:
            terminal.note(f"note: use next: {json.dumps(self.next_action(), ensure_ascii=False)}")
        with terminal.quiet_stdout():
            oracle = self._oracle if self._exact else make_oracle(time_limit=self._choosing.time_limit)
            with self.scoring():
                known = self._known_in_hindsight()
            best, self.interrupted = solve_live(oracle, problem, history, known)
            with self.scoring():
                result = self._result(self._judged(best))
        if as_json:
            terminal.show_json(result)
            return result
        terminal.show_facts(facts.of_learn(problem, result))
        if result["adapt"] and result["adapt"]["experts"]:
            print()
            terminal.show_grid(adapting.experts_grid(problem, result["adapt"]))
        return result

    @property
    def _exact(self) -> bool:
        return self._choosing.oracle_name in ("auto", "mip", "table", "dp", "knapsack")

    def _known_in_hindsight(self) -> Solution[Any]:
        """The learner's next action, with the bound that its certificate rests on."""
        problem, history = self.scored_on()
        action = problem.default_action()
        with suppress(InputError):  # the uniform oracle may have left the names' own lists
            action = problem.check_action(completed(problem, self.next_action()))
        return Solution(action=action, value=problem.value(action, history), bound=self._bound_in_hindsight())

    def _bound_in_hindsight(self) -> float | None:
        return self.learner.hindsight_bound()

    def _judged(self, best: Solution[Any]) -> Solution[Any]:
        """The best on the bids seen, with a bound that holds for any others too."""
        return VeiledSolution.of(best, self.learner.problem, None) if self._seems_censored else best

    def _result(self, best: Solution[Any]) -> dict[str, Any]:
        learner, (problem, _) = self.learner, self.scored_on()
        summary = learner.summary(best.bound, exact_oracle=self._exact)
        if self._seems_censored:
            off = Guarantee(False, "off: the reserves seem to have hidden bids")
            summary = summary._replace(run=summary.run._replace(certificate=None), guarantee=off)
        elif summary.unproven_rounds:
            warn(f"The guarantee is {summary.guarantee.note}.")
        return {
            "rounds": learner.rounds,
            "payoff": learner.payoff,
            "hindsight": best.to_json(),
            "regret": best.value - learner.payoff,
            "regret_range": [best.value - learner.payoff, None if best.bound is None else best.bound - learner.payoff],
            "half_regret": best.value / 2 - learner.payoff if summary.run.ratio < 1 else None,
            "certificate": summary.run.certificate,
            "certificate_share": summary.run.share,
            "papers_bound_empty": summary.papers_bound_empty,
            "guarantee": summary.guarantee.holds,
            "guarantee_note": summary.guarantee.note,
            "next_action": self.next_action(),
            "caution": standing(summary.caution, problem, learner.next_action()) if summary.caution else None,
            "learner": self._options.learner,
            "scale": summary.scale,
            "solver_calls": summary.solver_calls,
            "seconds": learner.notes["seconds"],
            "prices": prices_of(problem),
            "tree": problem.described() if isinstance(problem, TreePolicies) else None,
            **self._figures(),
            **self._reading,
        }

    def _figures(self) -> dict[str, Any]:
        return {"baselines": baseline_values(*self.scored_on()), "censoring": None, **self._movement()}

    def _movement(self) -> dict[str, Any]:
        """How the experts have done, or else whether there is a call for them."""
        learner, problem, history = self.learner, self.learner.problem, self.learner.history
        if not isinstance(learner, AdaptiveFTPL):
            looks = isinstance(learner, GeneralizedFTPL) and not self.interrupted
            return {"adapt": None, "foresight": None, "drift": drift(problem, history) if looks else None}
        for expert in learner.strategy.users:
            if mismatch := expert.mismatch(problem):
                warn(mismatch)
        known = None if self.interrupted else foresight(problem, history, _LEAST_FORESIGHT_SECONDS + self._seconds / 2)
        return {"adapt": learner.figures(), "foresight": known, "drift": None}
