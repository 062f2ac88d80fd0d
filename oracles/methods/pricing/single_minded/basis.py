"""A vertex of the prices, as one active row for each item and the inverse of those rows.

Line k of the inverse is how the prices move when the k-th active row's cost rises by 1 and the others' stay.
With a and a + b active, the lines are (1, -1) and (0, 1).
"""

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.compiling.kernel import LeanKernel
from gftpl_mip.oracles.methods.pricing.single_minded.rows import Rows, cost_of


@LeanKernel
def find_rates(rows: Rows, inverse: Floats, row: int, along: Floats) -> None:
    """Write into `along` how this row's cost moves with each active row's. Above, b has the rates -1 and 1."""
    for place in range(len(along)):
        along[place] = cost_of(rows, row, inverse[place])


@LeanKernel
def pivot(inverse: Floats, along: Floats, place: int) -> None:
    """Mend the inverse, so that the row with the rates `along` is active in this place."""
    line = inverse[place]
    for item in range(len(line)):
        line[item] /= along[place]
    for other in range(len(line)):
        changed, rate = inverse[other], along[other]
        for item in range(len(line) if rate and other != place else 0):
            changed[item] -= rate * line[item]
