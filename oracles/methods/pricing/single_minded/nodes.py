"""The nodes of a tree that branches on whether a buyer buys, each bounded by a linear program over the prices alone."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gftpl_mip.arithmetic.arrays import Floats, Ints
from gftpl_mip.compiling.kernel import Kernel, LeanKernel
from gftpl_mip.oracles.methods.pricing.single_minded.rows import TINY, Rows, cost_of
from gftpl_mip.oracles.methods.pricing.single_minded.simplex import Program, fresh_basis, safe_bound, solve
from gftpl_mip.oracles.methods.pricing.single_minded.tents import BUYS, FALLING, FREE, PASSES, RIGHT, tents

Codes = NDArray[np.int8]


class Nodes(NamedTuple):
    codes: Codes
    """For each node and row: 3 times the buyer's status, plus the row's side in the program."""
    bound: Floats
    branch: Ints
    """The buyer to branch on; -1 if the program's optimum is a true revenue."""


@Kernel
def expand(rows: Rows, parents: Nodes, children: Nodes, cutoff: float, best: Floats) -> None:
    """Write two children for each parent. `best` holds prices and then their revenue, and is improved in place."""
    count, items = len(rows.budget), len(rows.highest)
    prices, along, reach = np.empty(items), np.empty(items), np.empty(items)
    for parent in range(len(parents.bound)):
        before, side = np.empty(count, np.int64), np.empty(count, np.int64)
        for row in range(count):
            before[row], side[row] = divmod(parents.codes[parent, row], 3)
        active, inverse = fresh_basis(rows, side)
        for child in range(2 * parent, 2 * parent + 2):
            status = _decided(rows, before, parents.branch[parent], BUYS if child % 2 else PASSES)
            corner, height, slope = tents(rows, status)
            basis = active.copy(), inverse.copy(), np.zeros(items, np.int64)
            program = Program(corner, height, slope, side.copy(), np.zeros(count), np.zeros(count), *basis)
            solve(rows, program, cutoff, prices, along, reach)
            children.bound[child] = min(parents.bound[parent], safe_bound(rows, program))
            children.branch[child] = _branch(rows, program, prices, best)
            if children.branch[child] < 0 and children.bound[child] > (1 + 100 * TINY) * max(cutoff, best[-1]):
                steepest = slope[:, FALLING].argmin()  # the steps have failed, so any open buyer will do
                children.branch[child] = steepest if slope[steepest, FALLING] < 0 else -1
            for row in range(count):
                children.codes[child, row] = 3 * status[row] + program.side[row]


@Kernel
def _decided(rows: Rows, before: Ints, buyer: int, decision: int) -> Ints:
    """If he cannot afford his bundle, neither can anyone who wants all of it with no more to spend."""
    status, wanted = before.copy(), np.zeros(len(rows.highest))
    status[buyer] = decision
    for entry in range(rows.starts[buyer], rows.starts[buyer + 1]):
        wanted[rows.item[entry]] = 1.0
    size = cost_of(rows, buyer, wanted)
    for row in range(len(status) - len(wanted) if decision == PASSES else 0):
        if status[row] == FREE and rows.budget[row] <= rows.budget[buyer] and cost_of(rows, row, wanted) == size:
            status[row] = PASSES
    return status


@LeanKernel
def _branch(rows: Rows, program: Program, prices: Floats, best: Floats) -> int:
    """The buyer for whom both children should fall most.

    If he buys, his bundle's cost and its cap come down to his budget. If he passes, what is wrongly counted as paid
    goes: by him, and by those who want the same bundle for less.
    """
    chosen, highest, revenue, counted = -1, 0.0, 0.0, 0.0
    for row, cost in enumerate(program.cost):
        over, room = cost - rows.budget[row], program.corner[row, RIGHT] - rows.budget[row]
        counted *= rows.bundle[row] == rows.bundle[row - 1]
        if over <= 10 * TINY:
            revenue += rows.weight[row] * cost
        elif program.slope[row, FALLING] < 0:
            counted += max(0.0, program.slope[row, FALLING] * (over - room))
            score = over * room * math.sqrt(counted)
            if score > highest:
                chosen, highest = row, score
    for price in prices:
        revenue *= price > -TINY
    for item in range(len(best) if revenue > best[-1] else 0):
        best[item] = prices[item] if item < len(prices) else revenue
    return chosen
