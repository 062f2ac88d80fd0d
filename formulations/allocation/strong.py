"""Allocation as a knapsack with a choice for each bidder. More units make it no larger.

A bidder's curve is cut wherever it steepens. He takes one of the runs between, from its first unit on; within
a run prices fall, so its pieces fill in order with no binaries.
"""

from dataclasses import replace

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats, offsets
from gftpl_mip.formulations.modelling.builder import ONE, ZERO, Kind, ModelBuilder, require_room
from gftpl_mip.formulations.modelling.digit_rows import LARGEST_PLAIN, DigitRows
from gftpl_mip.formulations.modelling.program import Program, Scope, formulation
from gftpl_mip.game.history import History
from gftpl_mip.problems.allocation import Allocation
from gftpl_mip.problems.allocation.curves import Curves
from gftpl_mip.problems.allocation.rules import Demands, Shares

_MOST_NEAR_TIES = 8


@formulation(Allocation)
def strong(problem: Allocation, history: History[Demands], scope: Scope) -> Program:
    return _Knapsack(problem, problem.curves(history), scope).program()


class _Knapsack:
    def __init__(self, problem: Allocation, curves: Curves, scope: Scope) -> None:
        integral = scope.integral
        require_room(6.0 * len(curves.bidder))
        self._problem, self._curves, self._builder = problem, curves, ModelBuilder()
        self._runs = np.flatnonzero(curves.rises)
        self._entry = curves.start[self._runs] + 1
        self._room = curves.stop - curves.start - curves.rises
        self._pieces = np.flatnonzero(self._room > 0)
        # A fill is a share of its piece, which keeps huge counts out of the model, unless it must be whole.
        self._lot = np.ones(len(self._pieces)) if integral else self._room[self._pieces].astype(float)
        self._huge = bool(self._entry.max(initial=0) > LARGEST_PLAIN)
        self._in_digits = self._huge and scope.few_digits
        self._add_columns("implied" if integral else "continuous")
        self._add_one_run_each()
        self._add_supply(1.0 if integral else max(1.0, problem.steps / 1e6))

    def _add_columns(self, fill_kind: Kind) -> None:
        builder, curves, names = self._builder, self._curves, self._problem.names
        owners, pieces = curves.bidder[self._runs], self._pieces
        self._picks = builder.add_columns(
            lambda: (f"{names[one]}_gets_{steps}" for one, steps in zip(owners, self._entry, strict=True)),
            len(owners),
            kind="integer",
        )
        self._fills = builder.add_columns(
            lambda: (f"{names[curves.bidder[one]]}_fills_to_{curves.stop[one]}" for one in pieces),
            len(pieces),
            upper=self._room[pieces] / self._lot,
            kind=fill_kind,
        )
        builder.add_objective(self._picks, curves.worth(owners, self._entry))
        builder.add_objective(self._fills, curves.slope[pieces] * self._lot)

    def _add_one_run_each(self) -> None:
        builder, curves, pieces = self._builder, self._curves, self._pieces
        bidders, later = np.arange(curves.bidders), np.flatnonzero(curves.steepening)
        run = np.cumsum(curves.rises)[pieces] - 1
        in_first = run < offsets(curves.rises)[curves.first[curves.bidder[pieces]]]
        undecided = np.intersect1d(later, curves.bidder[pieces[in_first]])
        self._stays = np.full(curves.bidders, ONE)
        self._stays[later] = ZERO
        self._stays[undecided] = builder.add_columns("takes_first_run", len(undecided), kind="implied")
        entries = [(bidders, self._stays, 1), (curves.bidder[self._runs], self._picks, 1)]
        builder.add_sparse_rows("one_run_each", curves.bidders, entries, upper=1)
        taken = np.where(in_first, self._stays[curves.bidder[pieces]], np.append(self._picks, ZERO)[run])
        builder.add_rows("fills_only_its_run", [(1, self._fills), (-self._room[pieces] / self._lot, taken)], upper=0)

    def _add_supply(self, lot: float) -> None:
        if self._in_digits:
            self._supply = DigitRows(self._builder, "units_on_hand", self._picks, self._entry, self._problem.steps)
        if len(self._fills) or not self._in_digits:
            entries = [(0, self._picks, self._entry / lot), (0, self._fills, self._lot / lot)]
            self._builder.add_sparse_rows("units_on_hand", 1, entries, upper=self._problem.steps / lot)

    def program(self) -> Program:
        program = Program(self._builder.build(), self._decode, self._start, blur=self._blur())
        return self._checked(replace(program, fits_solvers=self._in_digits or not self._huge), _MOST_NEAR_TIES)

    def _blur(self) -> float:
        """A run that is all but taken frees a sliver of its units, which the steepest fill could use."""
        if not self._in_digits:
            return 0.0
        slopes = self._curves.slope[self._pieces]
        sliver = np.minimum(self._room[self._pieces], 1e-5 * float(self._entry.max()))
        return float((slopes * sliver).max(initial=0))

    def _decode(self, values: Floats) -> Shares:
        """Keep the chosen runs that fit, and hand out the other units exactly."""
        shares, left = np.zeros(self._curves.bidders, dtype=np.int64), self._problem.steps
        for at in np.argsort(-values[self._picks], kind="stable").tolist():
            owner = self._curves.bidder[self._runs[at]]
            if values[self._picks[at]] > 1e-3 and shares[owner] == 0 and self._entry[at] <= left:
                shares[owner], left = self._entry[at], left - int(self._entry[at])
        return self._problem.decode(self._curves.topped_up(shares).tolist())

    def _start(self, action: Shares) -> Floats:
        curves, values = self._curves, np.zeros(self._builder.column_count)
        share = np.array(self._problem.encode(action), dtype=np.int64)[curves.bidder]
        entered = curves.rises & (share > curves.start)
        later = offsets(entered)
        is_last = later[curves.first[curves.bidder + 1]] == later[1:]  # no later run is entered
        values[self._picks] = (entered & is_last)[self._runs]
        filled = np.clip(share - curves.start - curves.rises, 0, self._room) * is_last
        values[self._fills] = filled[self._pieces] / self._lot
        free = self._stays >= 0
        values[self._stays[free]] = np.bincount(curves.bidder[entered], minlength=curves.bidders)[free] == 0
        if self._in_digits:
            self._supply.fill(values)
        return values

    def _checked(self, program: Program, near_ties: int) -> Program:
        """Where the solver's digits leave a gap, its runs are cut off: they do not fit, or were scored exactly."""

        def refine(values: Floats) -> Program | None:
            chosen = values[self._picks] > 0.5
            count = int(chosen.sum())
            if sum(self._entry[chosen].tolist()) > self._problem.steps:
                tighter = program.model.with_row("cover", self._picks[chosen], np.ones(count), -np.inf, count - 1)
                return self._checked(replace(program, model=tighter), near_ties)
            if near_ties == 0 or not program.fits_solvers:
                return None
            others = program.model.with_row("other_runs", self._picks, np.where(chosen, 1.0, -1.0), -np.inf, count - 1)
            return self._checked(replace(program, model=others, drops_found=True), near_ties - 1)

        return replace(program, refine=refine)
