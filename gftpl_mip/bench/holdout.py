"""Fitting on the earlier rounds, and scoring on the later ones. `gftpl solve --holdout` calls this too."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from gftpl_mip.bench.cautious import cautious_answer
from gftpl_mip.bench.drift import drift
from gftpl_mip.errors import InputError
from gftpl_mip.files.options.prices import with_prices_chosen_again
from gftpl_mip.game.arguments import require_instance
from gftpl_mip.game.baselines import baselines as baselines_of
from gftpl_mip.game.history import History
from gftpl_mip.game.oracle import BaseOracle, OracleLike, as_oracle
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.oracles.registry import make_oracle
from gftpl_mip.printing.cards import Card, Grid, Printable, cell
from gftpl_mip.problems.trees import TreePolicies
from gftpl_mip.problems.trees.nodes import splits_in
from gftpl_mip.processes.deadline import allotted
from gftpl_mip.report import wording
from gftpl_mip.report.adapting import drift_in_words
from gftpl_mip.report.later_rounds import BEST_FIXED, features_verdict, judged

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Holdout(Printable):
    """What `holdout` found. Its docstring lists the attributes."""

    problem: AnyProblem
    solution: Solution[Any]
    actions: dict[str, Any]
    _earlier: dict[str, float]  # each answer's value on the earlier rounds
    _earlier_rounds: int
    _later: dict[str, Any]  # the findings on the later rounds, as the command's JSON has them

    @property
    def use(self) -> str:
        """The label of the answer that earns most on the later rounds."""
        return str(self._later["use"])

    @property
    def action(self) -> Any:
        """The action of the answer to `use`."""
        return self.actions[self.use]

    @property
    def holds_up(self) -> bool:
        """Whether the fitted answer beats every baseline on the later rounds."""
        return bool(self._later["holds_up"])

    @property
    def verdict(self) -> str:
        """The findings in a few sentences, which also say if a lead may be chance, or the market moves."""
        return str(self._later["verdict"])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each answer, by label, with its total payoff on the `earlier` and on the `later` rounds."""
        import pandas as pd

        return pd.DataFrame(self._totals(), columns=["answer", "earlier", "later"]).set_index("answer")

    def figures(self) -> tuple[int, dict[str, float], dict[str, Any]]:
        """For the command's result: the number of earlier rounds, the baselines' values there, and the findings."""
        baselines = {label: value for label, value in self._earlier.items() if label not in ("fitted", "cautious")}
        return self._earlier_rounds, baselines, self._later

    def _totals(self) -> list[tuple[str, float, float]]:
        """A baseline that some later round rules out is worth -inf."""
        later = {"fitted": self._later["value"], **self._later["baselines"]}
        later |= {"cautious": self._later["cautious"]["value"]} if self._later["cautious"] else {}
        return [(label, value, later.get(label, float("-inf"))) for label, value in self._earlier.items()]

    def _line(self) -> str:
        return f"<Holdout of {self._later['rounds']:,} later rounds: use {self.use!r}>"

    def _card(self) -> Card:
        words = wording.terms(self.problem)
        sides = (f"{self._earlier_rounds:,} earlier", f"{self._later['rounds']:,} later")
        rows = [[cell(label), words.money(earlier), words.money(later)] for label, earlier, later in self._totals()]
        facts = [("verdict", self.verdict), ("fitted answer", wording.proof(self.solution.to_json(), words))]
        return Card("Holdout", facts, Grid(["answer", *(f"{words.value} on {side} rounds" for side in sides)], rows))


def holdout(
    problem: AnyProblem,
    history: History[Any],
    share: float = 0.3,
    *,
    oracle: OracleLike | str = "auto",
    time_limit: float | None = None,
) -> Holdout:
    """Fit on the earlier rounds, and see whether the gain holds up on the later ones, as `gftpl solve --holdout` does.

    It scores the oracle's answer, the problem's baselines and, where the problem has caution, the answer that the
    cautious learner would give. None of them has seen the later rounds: a price list that a reader chose from the data
    is chosen again, from the earlier rounds alone. A list that you gave is kept.

    Args:
        share: the share of the rounds, from the end, to hold back.
        oracle: a name, an oracle, or a function `(problem, history) -> action`.
        time_limit: seconds for the cautious answer, and as many for an oracle that is given by name.

    Returns:
        A result that prints as a table. `actions` has each answer by label: "fitted", "cautious" and the baselines.
        `use` is the label of the one that earns most on the later rounds, and `action` is its action. `holds_up` says
        whether the fitted answer beats every baseline there, and `verdict` says so in words. `solution` is the
        oracle's, and `problem` has the price list that was used. `to_frame()` gives each answer's total payoff on the
        `earlier` and the `later` rounds.

    >>> from gftpl_mip import Reserves
    >>> later_bids_are_lower = History([{"ann": 3}] * 7 + [{"ann": 2}] * 3)
    >>> result = holdout(Reserves(["ann"], [1, 2, 3]), later_bids_are_lower)
    >>> result.solution.action, result.holds_up
    ({'ann': 3.0}, False)
    """
    require_instance(problem, history)
    earlier = history[: _fitted_rounds(len(history), share)]
    problem = with_prices_chosen_again(problem, earlier)
    solver = make_oracle(oracle, time_limit=time_limit) if isinstance(oracle, str) else as_oracle(oracle)
    found = solver.solve(problem, earlier)
    cautious = cautious_answer(problem, earlier, time_limit)
    fixed = _best_fixed(problem, earlier, found, solver) if isinstance(problem, TreePolicies) else {}
    with allotted(solver.seconds_allowed):
        baselines = fixed | baselines_of(problem, earlier)
        later = judged(problem, found.action, baselines, history[len(earlier) :], cautious)
        actions = {"fitted": found.action} | ({"cautious": cautious.action} if cautious else {}) | baselines
        values = {label: problem.value(action, earlier) for label, action in actions.items()}
    later["features_help"], words = features_verdict(problem, found.action, fixed, history[len(earlier) :])
    later["verdict"] = f"{words} {later['verdict']}".strip()
    later["drift"] = (
        None
        if solver.seconds_allowed == 0
        else drift(problem, history, None if getattr(problem, "base", problem).kind and problem.kind else solver)
    )
    if later["drift"]:
        later["verdict"] += f" {drift_in_words(problem, later['drift'])}"
    return Holdout(problem, found, actions, values, len(earlier), later)


def _best_fixed(
    problem: TreePolicies, earlier: History[Any], found: Solution[Any], oracle: BaseOracle
) -> dict[str, Any]:
    """As a baseline. A tree with no split is that already. After Ctrl-C there is none."""
    if splits_in(found.action) and oracle.seconds_allowed != 0:
        found = oracle.solve(problem.restricted(0, 1), earlier)
    return {} if splits_in(found.action) else {BEST_FIXED: found.action}


def _fitted_rounds(rounds: int, share: float) -> int:
    if not (isinstance(share, Real) and 0 < float(share) < 1):
        raise InputError(f"The share (--holdout) is {share!r}. Give the share of rounds to hold back, such as 0.3.")
    if not 0 < (later := round(rounds * float(share))) < rounds:
        raise InputError(
            f"A share (--holdout) of {share} of {rounds} round(s) leaves one side empty. "
            "Give more rounds, or another share."
        )
    return rounds - later
