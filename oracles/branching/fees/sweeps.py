"""The best paths through all diagrams at once, axis by axis, with a fee earned for the option picked on each.

A diagram's *lag* at an option is how far its best path with that option falls short of its best path of all.
"""

from typing import NamedTuple

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.oracles.branching.fees.diagrams import Places
from gftpl_mip.oracles.branching.fees.paths import Paths

NO_PATH = -1e100
FOLLOW, MEASURE, EVEN_OUT = 0, 1, 2
"""What a sweep does: find the best paths; also add up the lags; also change the fees so that all lag alike."""
_DEEPEST_LAG = -10.0  # in stakes, for an option that has no path


class Ledger(NamedTuple):
    """What a sweep adds up for each axis and option, in money; and room for it to work in."""

    lags: Floats
    fees: Floats
    cells: Floats


@LeanKernel
def sweep(
    paths: Paths, backward: bool, task: int, softness: float, fees: Floats, near: Floats, far: Floats, ledger: Ledger
) -> None:
    """Fill in `near` with each node's best path from the end where the sweep starts. `far` holds that to the other.

    A fee is a share of its diagram's stake. With any softness, paths that nearly tie count for a little more than the
    best, so that lags change smoothly with the fees.
    """
    axes, cells = len(paths.lowest), ledger.cells
    tail, head = (paths.head, paths.tail) if backward else (paths.tail, paths.head)
    for step in range(axes):
        axis = axes - 1 - step if backward else step
        first, stop = paths.arc_starts[axis], paths.arc_starts[axis + 1]
        tails, heads, payoffs, tests = (
            tail[first:stop],
            head[first:stop],
            paths.payoff[first:stop],
            paths.cell[first:stop],
        )
        own_fees = fees[paths.fee_starts[axis] : paths.fee_starts[axis + 1]]
        stakes, size = paths.stakes[paths.layer_starts[axis] : paths.layer_starts[axis + 1]], len(own_fees)
        exactly, at_most, at_least = cells[:size], cells[size : 2 * size], cells[2 * size : 3 * size]
        if task != FOLLOW and size:
            for cell in range(3 * size + 1):
                cells[cell] = NO_PATH
            _extend(near, tails, payoffs, far, heads, cells, tests, softness)
            _run_up(at_least, at_most, len(stakes), softness)  # an option passes "at least" any lower one
            for cell in range(size):  # the best path with each option, through any test that it passes
                passed = _soft_max(at_most[cell], at_least[cell], softness)
                exactly[cell] = _soft_max(exactly[cell], passed, softness) + own_fees[cell]
            _add_lags(exactly, own_fees, stakes, ledger, axis, paths.lowest[axis], task == EVEN_OUT)
        for cell in range(size):
            exactly[cell] = at_most[cell] = at_least[cell] = own_fees[cell]
        _run_up(at_most, at_least, len(stakes), softness)  # "at most" an option has the best fee of any lower one
        cells[3 * size] = 0.0
        _extend(near, tails, payoffs, cells, tests, near, heads, softness)


@LeanKernel
def _extend(
    near: Floats, tail: Places, payoff: Floats, rest: Floats, at: Places, best: Floats, into: Places, softness: float
) -> None:
    """For each arc, offer the path to its tail, its payoff and `rest[at]` to `best[into]`."""
    for arc in range(len(payoff)):
        best[into[arc]] = _soft_max(best[into[arc]], near[tail[arc]] + payoff[arc] + rest[at[arc]], softness)


@LeanKernel
def _run_up(rising: Floats, falling: Floats, columns: int, softness: float) -> None:
    """Give each row of `rising` the best of itself and those before, and each of `falling` that of those after."""
    for start in range(columns, len(rising), max(1, columns)):
        row, before, end = rising[start:], rising[start - columns :], len(falling) - start
        other_row, after = falling[end - columns :], falling[end:]
        for column in range(columns):
            row[column] = _soft_max(row[column], before[column], softness)
        for column in range(columns):
            other_row[column] = _soft_max(other_row[column], after[column], softness)


@LeanKernel
def _add_lags(
    totals: Floats, fees: Floats, stakes: Floats, ledger: Ledger, axis: int, lowest: int, even_out: bool
) -> None:
    """Enter one axis's lags and fees. Evening out gives each diagram the mean lag, by fees that add up to nothing.

    With equal stakes and no fees yet, lags of 0 and -4 at an option both become -2, by fees of -2 and 2.
    """
    columns, staked = len(stakes), 0.0
    best = ledger.cells[len(totals) :]  # the cells after `totals` are free by now
    for column in range(columns):
        best[column], staked = NO_PATH, staked + stakes[column]
    for start in range(0, len(totals), columns):
        row = totals[start:]
        for column in range(columns):
            best[column] = max(best[column], row[column])
    for option in range(len(totals) // columns):
        row, own_fees, lagging, charged = totals[option * columns :], fees[option * columns :], 0.0, 0.0
        for column in range(columns):
            row[column] = max(_DEEPEST_LAG, row[column] - best[column])
            lagging, charged = lagging + stakes[column] * row[column], charged + stakes[column] * own_fees[column]
        ledger.lags[axis, lowest + option], ledger.fees[axis, lowest + option] = lagging, charged
        for column in range(columns if even_out else 0):
            own_fees[column] += (lagging - charged) / staked - row[column]


@LeanKernel
def _soft_max(one: float, other: float, softness: float) -> float:
    """The maximum, and up to a quarter of `softness` more where the two are closer than that."""
    near_tie = max(0.0, softness - abs(one - other))
    return max(one, other) + near_tie * near_tie * (0.25 / max(softness, 1e-100))
