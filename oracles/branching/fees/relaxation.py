"""The relaxation of a problem that draws its rounds as diagrams."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.ceiling import Ceiling, by_passes
from gftpl_mip.game.grid import AnyGridProblem, box_ends
from gftpl_mip.game.history import History
from gftpl_mip.oracles.branching.fees.descent import Descent
from gftpl_mip.oracles.branching.fees.diagrams import Diagrams, Drawn
from gftpl_mip.oracles.branching.relaxation import Relaxation, relaxation_of

_MOST_ARCS, _ARCS_FOR_THREADS = 20_000_000, 30_000
_MOST_SWEEPS = 200


class FeeRelaxation(Relaxation):
    @property
    @abstractmethod
    def arcs(self) -> float:
        """About how many `drawn` would make, or the fees if those are more. It must be quick to find."""

    @abstractmethod
    def drawn(self) -> list[Drawn]:
        """Diagrams whose payoffs add up to at least each allowed choice's value."""

    @property
    def suits_threads(self) -> bool:
        return self.arcs >= _ARCS_FOR_THREADS

    def within(self, lowest: Ints, highest: Ints) -> Descent:
        shape = self.problem.shape
        diagrams = self.history.memo(("diagrams", self.problem), lambda: Diagrams.of(self.drawn(), len(shape)))
        return Descent(diagrams, max(shape), lowest, highest, len(self.history))


def relaxes(kind: type[AnyGridProblem]) -> Callable[[type[FeeRelaxation]], type[FeeRelaxation]]:
    """Registers a relaxation, for branching and for ceilings. A subclass may have other rules, so it gets none."""

    def register(relaxation: type[FeeRelaxation]) -> type[FeeRelaxation]:
        @relaxation_of.register(kind, inherited=False)
        def if_it_fits(problem: AnyGridProblem, history: History[Any]) -> FeeRelaxation | None:
            return made if 0 < (made := relaxation(problem, history)).arcs <= _MOST_ARCS else None

        @by_passes.register(kind, inherited=False)
        def by_fees(
            problem: AnyGridProblem, history: History[Any], passes: int, target: float, _: Any
        ) -> Ceiling | None:
            if not (made := if_it_fits(problem, history)):
                return None
            sweeps = max(1, min(passes, _MOST_SWEEPS))
            found = made.within(*box_ends(problem.box)).bounded(None, target, lambda: False, sweeps)
            return Ceiling(min(found.bound, problem.upper_bound(history)))

        return relaxation

    return register
