"""The relaxation of a problem that draws its rounds as diagrams."""

from abc import abstractmethod

from gftpl_mip.arithmetic.arrays import Ints
from gftpl_mip.game.ceiling import Ceiling
from gftpl_mip.game.grid import box_ends
from gftpl_mip.oracles.branching.fees.descent import Descent
from gftpl_mip.oracles.branching.fees.diagrams import Diagrams, Drawn
from gftpl_mip.oracles.branching.relaxation import Relaxation

MOST_ARCS = 20_000_000
_ARCS_FOR_THREADS = 30_000


class FeeRelaxation(Relaxation):
    @property
    @abstractmethod
    def arcs(self) -> float:
        """About how many `drawn` would make, or the fees if those are more. It must be quick to find."""

    @abstractmethod
    def drawn(self) -> list[Drawn]:
        """Diagrams whose payoffs add up to at least each allowed choice's value."""

    @property
    def fits(self) -> bool:
        return 0 < self.arcs <= MOST_ARCS

    @property
    def suits_threads(self) -> bool:
        return self.arcs >= _ARCS_FOR_THREADS

    def within(self, lowest: Ints, highest: Ints) -> Descent:
        shape = self.problem.shape
        diagrams = self.history.memo(("diagrams", self.problem), lambda: Diagrams.of(self.drawn(), len(shape)))
        return Descent(diagrams, max(shape), lowest, highest, len(self.history))

    def ceiling(self, passes: int, target: float) -> Ceiling:
        whole = self.within(*box_ends(self.problem.box))
        bound = whole.bounded(None, target, lambda: False, max(1, min(passes, 200))).bound
        return Ceiling(min(bound, self.problem.upper_bound(self.history)))
