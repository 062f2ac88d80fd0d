"""All that the cuts say of a history's recourse, as a small linear program in the decisions."""

import math
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.arithmetic.linear import Linear
from gftpl_mip.arithmetic.precision import summing_error
from gftpl_mip.oracles.methods.model.cuts import INFEASIBLE, cuts_at, quick_first_cuts
from gftpl_mip.problems.model import ModelProblem
from gftpl_mip.problems.model.decisions import Values
from gftpl_mip.problems.model.duals import Cut
from gftpl_mip.problems.model.pieces import Piece, worths
from gftpl_mip.problems.model.recourse import Recourse
from gftpl_mip.problems.model.totals import Totals

_MOST_GROUPS, _PATIENCE, _KEPT_CUTS = 24, 8, 100
_UNSEEN = 1e-6  # a slope too small for a solver
_WALL = -1
_known: WeakKeyDictionary[Recourse, dict[bytes, Cut | None]] = WeakKeyDictionary()


class Envelope:
    """The pieces are dealt into groups. A row bounds one group's mean value, or else walls off infeasible actions.

    A row, like any linear function here, is an array: the constant, and then the slope on each decision.
    """

    def __init__(self, problem: ModelProblem, totals: Totals) -> None:
        self._decisions, self._pieces = problem.decisions, list(totals.pieces)
        weights, count = np.array(list(totals.pieces.values())), min(_MOST_GROUPS, len(totals.pieces))
        self._group_of = np.arange(len(weights)) * count // len(weights)
        self._weights = np.bincount(self._group_of, weights)
        self._shares = weights / self._weights[self._group_of]
        self._reach = np.append(1, np.abs(self._decisions.ends).max(axis=0))
        self._rows, self._owners, self._idle = np.zeros((0, len(self._reach))), np.arange(0), np.arange(0)
        self._latest = self._widened(self._pieces, quick_first_cuts(problem.decisions, totals))
        """For each piece, its cut at the latest point at which it has one."""
        self._add_means(self._latest)

    @property
    def is_bounded(self) -> bool:
        """Whether every group has a row. A piece that may be unbounded gives its group none."""
        return bool(np.isin(np.arange(len(self._weights)), self._owners).all())

    def value_at(self, point: Values) -> float:
        """No action that is this point earns more from the recourse."""
        _, lowest = self._heights(point)
        return -math.inf if lowest[_WALL] < INFEASIBLE else float(self._weights @ lowest[:_WALL])

    def _heights(self, point: Values) -> tuple[Floats, Floats]:
        """Of each row; and the lowest of each group, and last of the walls."""
        heights, lowest = self._rows @ np.append(1, point), np.full(len(self._weights) + 1, np.inf)
        np.minimum.at(lowest, self._owners, heights)
        return heights, lowest

    def cut_at(self, point: Values) -> None:
        """By each piece's relaxation."""
        asked = [(piece.recourse, piece.own(point + 0.0)) for piece in self._pieces]
        new = [(one, own) for one, own in asked if own.tobytes() not in _known.setdefault(one, {})]
        for (recourse, own), cut in zip(new, cuts_at(new), strict=True):
            _known[recourse][own.tobytes()] = cut
        cuts = [_known[recourse][own.tobytes()] for recourse, own in asked]
        for recourse, _ in new:
            if len(_known[recourse]) > _KEPT_CUTS:
                del _known[recourse][next(iter(_known[recourse]))]
        found = [at for at, cut in enumerate(cuts) if cut]
        self._latest[found] = self._widened([self._pieces[at] for at in found], list(filter(None, cuts)))
        self._add_means(self._latest)
        broken = [piece for piece, cut in zip(self._pieces, cuts, strict=True) if not cut][:_MOST_GROUPS]
        walls = [piece.recourse.feasibility_cut_at(piece.own(point)) for piece in broken]
        self._add(self._widened(broken, walls), np.full(len(walls), _WALL))

    def cut_exactly(self, point: Values, slack: float) -> bool:
        """Bring the bound at this action down to its value. Return whether that gained more than `slack`.

        A piece's cut is lowered there by its excess, and by nothing one step away. That is linear only if each of its
        decisions is at a bound, as one with two values always is (Laporte and Louveaux, 1993).
        """
        before, rules = self.value_at(point), self._decisions.rules
        self.cut_at(point)
        inward = ((point == rules.lower) * 1.0 - (point == rules.upper)) * rules.integer
        lowered, is_fixed = self._latest.copy(), rules.lower == rules.upper
        for row, piece, worth in zip(lowered, self._pieces, worths(self._pieces, point), strict=True):
            axes = np.array(piece.linked, dtype=np.int64)
            if (inward != 0)[axes[~is_fixed[axes]]].all():
                beyond = np.zeros(len(row))  # the number of steps from the point, less 1
                beyond[0], beyond[1 + axes] = -1 - inward[axes] @ point[axes], inward[axes]
                if worth.bound == -math.inf:
                    self._add(beyond[None], np.array([_WALL]))
                elif math.isfinite(excess := row @ np.append(1, point) - worth.bound):
                    row += max(0.0, excess) * beyond
        self._add_means(lowered)
        return before > -math.inf and before - self.value_at(point) > slack

    def forget_slack_cuts(self, point: Floats) -> None:
        """Those that have bounded nothing at several of the master's points in a row only slow it."""
        heights, lowest = self._heights(point)
        is_slack = (self._owners != _WALL) & (heights > lowest[self._owners] + 1e-7 * np.abs(heights))
        self._idle = (self._idle + 1) * is_slack
        kept = self._idle <= _PATIENCE
        self._rows, self._owners, self._idle = self._rows[kept], self._owners[kept], self._idle[kept]

    def as_piece(self) -> Piece:
        rules, groups, count = self._decisions.rules, len(self._weights), len(self._owners)
        matrix = sparse.csr_array(np.hstack([-self._rows[:, 1:], self._owners[:, None] == np.arange(groups)]))
        linear = Linear(
            np.append(rules.objective, self._weights),
            matrix,
            np.full(count, -np.inf),
            self._rows[:, 0],
            np.append(rules.lower, np.full(groups, -np.inf)),
            np.append(rules.upper, np.full(groups, np.inf)),
            np.append(rules.integer, np.zeros(groups, dtype=bool)),
        )
        names = [f"earned_{at}" for at in range(groups)], [f"cut_{at}" for at in range(count)]
        return Piece(Recourse(linear, len(rules.lower), *names), tuple(range(len(rules.lower))))

    def _widened(self, pieces: list[Piece], cuts: list[Cut]) -> Floats:
        rows = np.zeros((len(cuts), len(self._reach)))
        for row, piece, cut in zip(rows, pieces, cuts, strict=True):
            row[0], row[1:][list(piece.linked)] = cut
        return rows

    def _add_means(self, of_pieces: Floats) -> None:
        weighted, means = self._shares[:, None] * of_pieces, np.zeros((len(self._weights), len(self._reach)))
        np.add.at(means, self._group_of, weighted)
        sizes = np.bincount(self._group_of, np.abs(weighted) @ self._reach)
        means[:, 0] += summing_error(1.0, len(of_pieces) // len(self._weights) + len(self._reach)) * sizes
        self._add(means, np.arange(len(means)))

    def _add(self, rows: Floats, owners: Values) -> None:
        """A slope that a solver would not see gives way to the most that it can add."""
        unseen = rows[:, 1:] * (np.abs(rows[:, 1:]) < _UNSEEN)
        rows = rows - np.column_stack([-(unseen[:, None] * self._decisions.ends).max(axis=1).sum(axis=1), unseen])
        known = {(owner, row.tobytes()) for owner, row in zip(self._owners.tolist(), self._rows, strict=True)}
        is_new = [(owner, row.tobytes()) not in known for owner, row in zip(owners.tolist(), rows, strict=True)]
        kept = np.isfinite(rows[:, 0]) & np.array(is_new, dtype=bool)
        self._rows, self._owners = np.vstack([self._rows, rows[kept]]), np.append(self._owners, owners[kept])
        self._idle = np.append(self._idle, np.zeros(kept.sum(), dtype=np.int64))
