"""One run of `learn` or `demo`: set the learner up, play the rounds, and sum up."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import Any

from gftpl_mip.cli import resume, terminal
from gftpl_mip.cli.learn_options import LearnOptions
from gftpl_mip.cli.oracle_options import OracleOptions
from gftpl_mip.cli.problem_options import ProblemOptions, log_name, prices_of
from gftpl_mip.core.errors import warn
from gftpl_mip.core.history import History
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.files.described import reading_of
from gftpl_mip.files.instalments import in_instalments
from gftpl_mip.files.output import write_csv
from gftpl_mip.files.state import locked, save_learner
from gftpl_mip.online.ftpl import GeneralizedFTPL
from gftpl_mip.online.guarantee import guarantee
from gftpl_mip.online.learner import Learner
from gftpl_mip.online.runner import Round, play
from gftpl_mip.oracles.machinery.registry import make_oracle
from gftpl_mip.report import wording


class Replay:
    learner: Learner

    def __init__(self, choosing: OracleOptions, options: LearnOptions, *, keep_rounds: bool = False) -> None:
        self._choosing, self._options = choosing, options
        self._oracle = choosing.make(shortlist=not options.no_shortlist)
        self._keep_rounds = keep_rounds or options.trace is not None
        self._reading: dict[str, str] = {}
        self.played: list[Round] = []

    def play_file(self, name: str, files: list[str], reading: ProblemOptions) -> None:
        state = self._options.state
        with in_instalments() if state else nullcontext():
            problem, history = reading.read(name, files)
        self._reading = reading_of(history)
        with locked(state) if state else nullcontext():
            self.start(problem, history)
            if state is None:
                return self.play(list(history.observations), history.labels)
            given = resume.given_settings(reading, self._options.learner, self._choosing.oracle_name)
            if given["prices_from_data"] and not state.exists():
                resume.require_amounts(problem, history, log_name(files))
            self.learner = resume.continued(state, self.learner, given, self._oracle)
            self.play(*resume.unlearned(self.learner, history, log_name(files)))
            return save_learner(self.learner, state)

    def start(self, problem: AnyProblem, history: History[Any]) -> None:
        """The learner starts from what the first round shows, so that nothing played depends on a later one."""
        first_round = problem.opening_with(history.observations[0])
        for known in (problem, first_round):  # whatever the full problem would refuse is refused now
            self.learner = self._options.make(known, self._oracle, self._choosing.seed, len(history))

    def play(self, rounds: list[Any], labels: Sequence[str] | None) -> None:
        learner, started = self.learner, time.perf_counter()
        earlier, earned = learner.rounds, learner.payoff
        for one in terminal.progress(play(learner, rounds), len(rounds), "Learning"):
            if self._keep_rounds:
                self.played.append(one)
        learner.act()
        learner._notes["seconds"] = learner._notes.get("seconds", 0.0) + time.perf_counter() - started
        if self._options.trace and (rounds or not self._options.trace.exists()):
            write_csv(
                self._options.trace, ["round", "payoff", "action", "total", "id"], self._trace(earlier, earned, labels)
            )

    def _trace(self, earlier: int, total: float, labels: Sequence[str] | None) -> Iterator[tuple[Any, ...]]:
        previous, text = None, ""
        for at, (action, payoff) in enumerate(self.played):
            if action != previous:
                previous, text = action, json.dumps(self.learner.problem.completed(action), ensure_ascii=False)
            total += payoff
            yield earlier + at + 1, payoff, text, total, labels[at] if labels else ""

    def result(self) -> dict[str, Any]:
        learner, problem, history = self.learner, self.learner.problem, self.learner.history
        exact = self._choosing.oracle_name in ("auto", "mip", "table", "dp")
        best = (self._oracle if exact else make_oracle(time_limit=self._choosing.time_limit)).solve(problem, history)
        leader = learner if isinstance(learner, GeneralizedFTPL) else None
        holds, why = guarantee(learner, exact_oracle=exact)
        if leader and leader.unproven_rounds:
            warn(f"The guarantee is {why}.")
        return {
            "rounds": learner.rounds,
            "payoff": learner.payoff,
            "hindsight": best.to_json(),
            "regret": best.value - learner.payoff,
            "regret_range": [best.value - learner.payoff, None if best.bound is None else best.bound - learner.payoff],
            "half_regret": best.value / 2 - learner.payoff if leader and leader.ratio < 1 else None,
            "certificate": leader.certificate if leader else None,
            "guarantee": holds,
            "guarantee_note": why,
            "next_action": learner.act(),
            "learner": self._options.learner,
            "scale": leader.scale if leader else None,
            "solver_calls": leader.solver_calls if leader else 0,
            "seconds": learner._notes["seconds"],
            "prices": prices_of(problem),
            "baselines": {
                label: problem.value(action, history) for label, action in problem.baselines(history).items()
            },
            **self._reading,
        }

    def show(self, result: dict[str, Any], as_json: bool) -> None:
        if as_json:
            return terminal.show_json(result)
        terminal.show_facts(wording.learn_facts(self.learner.problem, result))
        print("\nUse next:")
        return terminal.show_grid(wording.action_grid(self.learner.problem, result["next_action"]))
