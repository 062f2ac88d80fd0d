"""A bound on a box in which each diagram picks its own options, and earns fees that add up to nothing.

The bound is true whatever the fees. Sweeps only lower it, by evening out what each option is worth to the diagrams.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.oracles.branching.fees.diagrams import Diagrams
from gftpl_mip.oracles.branching.fees.paths import paths_within
from gftpl_mip.oracles.branching.fees.sweeps import EVEN_OUT, FOLLOW, MEASURE, NO_PATH, Ledger, sweep
from gftpl_mip.oracles.branching.relaxation import Bounded
from gftpl_mip.processes.deadline import checkpoint

_FIRST_SWEEPS, _SWEEPS = 60, 24
_FIRST_SOFTNESS, _LAST_SOFTNESS, _SOFTENING = 0.02, 0.0003, 10.0  # in stakes
_SOFTNESS_FOR_LEAD, _HARDEST = 0.3, 1e-14
_MOST_MOMENTUM = 0.95


class Fees(NamedTuple):
    """Where a descent ended."""

    tables: list[NDArray[np.float32]]
    """For each axis, by option from `lowest` and by layer in `layers`."""
    lowest: Ints
    layers: list[Ints]
    nbytes: int
    bound: float
    at_most: Floats
    stiffness: Floats


class Descent:
    """`terms` is the most rounds that any one payoff adds up."""

    def __init__(self, diagrams: Diagrams, options: int, lowest: Ints, highest: Ints, terms: int) -> None:
        self._diagrams, self._terms = diagrams, terms
        self._paths, nodes = paths_within(diagrams, lowest, highest)
        self._inside = (np.arange(options) >= lowest[:, None]) & (np.arange(options) <= highest[:, None])
        self._layers = np.split(self._paths.layers, self._paths.layer_starts[1:-1])
        self._layer_stakes = np.split(self._paths.stakes, self._paths.layer_starts[1:-1])
        self._stakes = np.array([[stakes.sum()] for stakes in self._layer_stakes])
        self._best_paths, (lags, fees) = np.empty((2, nodes)), np.zeros((2, *self._inside.shape))
        self._ledger = Ledger(lags, fees, np.empty(3 * np.diff(self._paths.fee_starts).max() + 1))
        self.size, self.linear = int(self._paths.fee_starts[-1]), bool((lowest == highest).all())

    def doubts(self) -> Floats:
        return np.where(self._inside, self._stakes + 1e-9 * self._diagrams.stakes.max(), 0.0)

    def bounded(self, start: Fees | None, cutoff: float, stop: Callable[[], bool], sweeps: int = 0) -> Bounded:
        """Sweeps that grow ever harder, with a momentum that builds up for as long as the bound falls."""
        checkpoint()
        fees = self._inherited(start) if start else np.zeros(self._paths.fee_starts[-1])
        earlier, paid, falls = fees, math.inf, 0
        for softness in np.geomspace(*self._softness(start, cutoff), sweeps or (_SWEEPS if start else _FIRST_SWEEPS)):
            fees, earlier = fees + min(_MOST_MOMENTUM, falls / (falls + 2)) * (fees - earlier), fees
            paid, before = self._there_and_back(EVEN_OUT, float(softness), fees), paid
            falls = falls + 1 if paid < before else 0
            if paid <= cutoff or stop():
                break
        at_most = self._mix(softness)
        bound, error = self._proven(fees)
        option_bounds = np.where(self._inside, bound + self._ledger.lags, -math.inf)
        return Bounded(bound, error, option_bounds, self._kept(fees, bound, at_most))

    def _softness(self, start: Fees | None, cutoff: float) -> tuple[float, float]:
        """The first and the last. Softness raises the bound, so there must be less of it near the cutoff."""
        if start is None:
            return _FIRST_SOFTNESS, 3 * _LAST_SOFTNESS
        lead = (start.bound - cutoff) / self._diagrams.stakes.sum()
        last = min(_LAST_SOFTNESS, max(_HARDEST, _SOFTNESS_FOR_LEAD * lead))
        return _SOFTENING * last, last

    def _inherited(self, start: Fees) -> Floats:
        """A smaller box has fewer options, and fewer layers in doubt."""
        rows = map(slice, self._paths.lowest - start.lowest, self._paths.highest - start.lowest + 1)
        columns = map(np.searchsorted, start.layers, self._layers)
        tables = (table[own].take(kept, axis=1) for table, own, kept in zip(start.tables, rows, columns, strict=True))
        return np.concatenate([table.ravel() for table in tables], dtype=float)

    def _there_and_back(self, task: int, softness: float, fees: Floats) -> float:
        """Return what the diagrams' best paths pay together."""
        count, run = len(self._diagrams.stakes), sweep.for_steps(8 * (len(self._paths.tail) + fees.size))
        from_start, to_end = self._best_paths
        self._best_paths[:] = NO_PATH
        from_start[:count] = to_end[count : 2 * count] = 0.0
        run(self._paths, True, FOLLOW, softness, fees, to_end, from_start, self._ledger)
        run(self._paths, False, task, softness, fees, from_start, to_end, self._ledger)
        return float((self._diagrams.stakes * from_start[count : 2 * count]).sum())

    def _mix(self, softness: float) -> Floats:
        """The chance of an option falls by a factor e with each third of `softness` in its mean lag."""
        lags = np.where(self._inside, self._ledger.lags / np.where(self._stakes > 0, self._stakes, 1.0), -math.inf)
        at_most = np.exp(3 * (lags - lags.max(axis=1, keepdims=True)) / softness).cumsum(axis=1)
        return np.asarray(at_most / at_most[:, -1:])

    def _proven(self, fees: Floats) -> tuple[float, float]:
        """The best paths with no softness, less the least that the fees can add up to; and the allowance in that."""
        paid = self._there_and_back(MEASURE, 0.0, fees)
        charged = float(self._ledger.fees.min(axis=1, where=self._inside, initial=math.inf).sum())
        size = self._diagrams.size + float(np.abs(fees).max(initial=0) * self._stakes.sum())
        error = 4 * summing_error(size, self._terms + len(self._diagrams.stakes) + 2 * len(self._inside))
        return paid - charged + error, error

    def _kept(self, fees: Floats, bound: float, at_most: Floats) -> Fees:
        """The stiffness is how far the diagrams disagree about the step to the next option, which their fees show."""
        paths, tables, stiffness = self._paths, [], np.zeros(at_most.shape)
        for axis, own in enumerate(np.split(fees.astype(np.float32), paths.fee_starts[1:-1])):
            low, high, stakes = paths.lowest[axis], paths.highest[axis], self._layer_stakes[axis]
            tables.append(own.reshape(high - low + 1, len(stakes)))
            stiffness[axis, low:high] = (np.abs(np.diff(tables[-1], axis=0)) * stakes).sum(axis=1)
        held = fees.nbytes // 2 + paths.layers.nbytes + 2 * at_most.nbytes
        return Fees(tables, paths.lowest, self._layers, held, bound, at_most, stiffness)
