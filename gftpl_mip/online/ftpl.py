"""Generalized Follow-the-Perturbed-Leader with an offline oracle: Algorithms 2 and 3 of the paper."""

from typing import Any

from gftpl_mip.game.abridged import abridged_perturbation
from gftpl_mip.game.history import History, Log
from gftpl_mip.game.newcomers import added_since
from gftpl_mip.game.oracle import BaseOracle
from gftpl_mip.game.perturbation import Datasets, Perturbation
from gftpl_mip.game.problem import AnyProblem
from gftpl_mip.game.solution import Solution
from gftpl_mip.online.draw import Draw

NO_ROUNDS: History[Any] = History()
_NO_COLUMNS: Perturbation[Any, Any] = Datasets([], negative=[])


class PerturbedLeader:
    """Draw α once. In each round, play the best action on the real rounds plus synthetic ones that pay α · Γ.

    Γ is the problem's translation matrix, with a row for each action. `signed` centres α on 0, which is Algorithm 3.
    With `perturbed` off, Γ has no columns, which is follow-the-leader. With `abridged`, a huge Γ is cut down.

    Below, the draw favours a reserve of 3, until the real bids have shown that 2 earns more.

    >>> from gftpl_mip import Reserves, make_oracle
    >>> oracle = make_oracle("table")
    >>> ftpl = PerturbedLeader(Reserves(["ann"], prices=[1, 2, 3, 4]), seed=1)
    >>> ftpl.draw(scale=4)
    >>> bids = History([{"ann": 2.5}, {"ann": 4}, {"ann": 2}, {"ann": 2}, {"ann": 2.5}])
    >>> [ftpl.leader(oracle, bids[:seen]).action["ann"] for seen in range(6)]
    [3.0, 3.0, 3.0, 3.0, 2.0, 2.0]
    """

    def __init__(
        self,
        problem: AnyProblem,
        *,
        seed: int,
        signed: bool | None = False,
        tolerance: float = 0.0,
        perturbed: bool = True,
        abridged: bool = False,
    ) -> None:
        self.alpha = Draw(seed, signed)
        self.synthetic = NO_ROUNDS
        self._paid_for: AnyProblem | None = None  # the problem that the synthetic rounds were made for
        self.tolerance, self._perturbed, self.abridged = tolerance, perturbed, abridged
        self.adopt(problem)

    def draw(self, scale: float) -> None:
        """Draw a weight for each column of Γ, from a range this wide, and make the rounds that pay them."""
        self.alpha.afresh(scale)
        self._pay()

    def leader(self, oracle: BaseOracle, history: History[Any], head_start: History[Any] = NO_ROUNDS) -> Solution[Any]:
        """The action to play after `history`, whose rounds may have any weights. `head_start` may favour some more."""
        return oracle.solve(self.problem, head_start + self.synthetic + history, tolerance=self.tolerance)

    def bonus(self, action: Any) -> float:
        """What the perturbation adds to the action's value."""
        return self.problem.value(action, self.synthetic)

    def _pay(self) -> None:
        self.synthetic = self.matrix.synthetic_history(self.alpha.weights)
        self._paid_for, self._synthetic_log = self.problem, Log(self.synthetic)

    def adopt(self, problem: AnyProblem) -> None:
        """Go on with this problem, which may have more names. Call `draw` or `keep_draw` before `leader`."""
        shorter = abridged_perturbation(problem) if self.abridged else None
        matrix = shorter or (problem.perturbation() if self._perturbed else _NO_COLUMNS)
        self.alpha.adopt(matrix)
        self.problem, self.matrix = problem, matrix

    def keep_draw(self, scale: float) -> None:
        """Like `draw`, but only for the weights that are missing. Newcomers' rounds join the others if they can."""
        if self.alpha.lacks_only_newcomers(scale) and (newcomers := added_since(self.problem, self._paid_for)):
            added = newcomers.perturbation()
            self._synthetic_log.extend(added.synthetic_history(self.alpha.admit(added)))
            self._paid_for, self.synthetic = self.problem, self._synthetic_log.snapshot()
        elif self.alpha.fit(scale):
            self._pay()

    def recall(self, memory: dict[str, Any]) -> None:
        """Go on from `alpha.memory()`."""
        self.alpha.recall(memory)
        if self.alpha.fits:
            self._pay()
