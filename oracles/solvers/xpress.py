"""FICO Xpress, through its own package."""

from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.model import SENSE_LETTERS, Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, known, typed, unbounded
from gftpl_mip.processes.deadline import Deadline

_SIZE_LIMIT = 120


class Xpress(Backend):
    name = "xpress"
    note = "the free edition takes 5,000 columns and rows together"
    install = 'pip install "xpress>=9.9"'

    def version(self) -> str:
        import xpress

        return str(xpress.__version__)

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        import xpress

        handed = xpress.problem()
        deadline = Deadline(options.time_limit)
        columns, values = known(start)
        try:
            _load(handed, model)
            if columns and model.integer.any():
                handed.addMipSol(values, columns)
            self._configure(handed, options.until(deadline))
            _, found = handed.optimize()
        except (xpress.SolverError, xpress.ModelError):
            if handed.attributes.errorcode == _SIZE_LIMIT:
                raise self.over_licence(model) from None
            raise
        if found == xpress.SolStatus.INFEASIBLE:
            return SolverResult(status="infeasible")
        if found == xpress.SolStatus.UNBOUNDED:
            raise unbounded()
        solved = found == xpress.SolStatus.OPTIMAL
        if model.integer.any():  # until the search has begun, `bestbound` may be a mere 0
            bound = -handed.attributes.bestbound if solved or _solved_root(handed) else None
        else:
            bound = -handed.attributes.objval if solved else None
        return SolverResult(
            status="optimal" if solved else "stopped",
            values=np.array(handed.getSolution()) if solved or found == xpress.SolStatus.FEASIBLE else None,
            bound=bound if bound is not None and abs(bound) < xpress.infinity else None,
            nodes=handed.attributes.nodes,
        )

    def _configure(self, handed: Any, options: SolverOptions) -> None:
        controls = handed.controls
        controls.outputlog = 0
        controls.miprelstop, controls.mipabsstop, controls.miprelcutoff = 0.0, options.absolute_gap, 0.0
        controls.threads, controls.randomseed = options.threads, options.seed
        if options.time_limit is not None:
            controls.timelimit = options.time_limit
        for key, value in options.native.items():
            try:
                handed.setControl(key.lower(), typed(value))
            except Exception:  # a wrong name, type or range each raises its own class
                raise self.bad_option(key, value) from None


def _solved_root(handed: Any) -> bool:
    import xpress

    return bool(handed.attributes.nodes > 0 or handed.attributes.lpstatus == xpress.LPStatus.OPTIMAL)


def _load(handed: Any, model: Model) -> None:
    by_row, senses, right, _ = model.one_sided()
    matrix, whole = by_row.tocsc(), np.flatnonzero(model.integer).tolist()
    handed.loadMIP(
        rowtype=[SENSE_LETTERS[sense] for sense in senses],
        rhs=right.tolist(),
        objcoef=(-model.objective).tolist(),
        start=matrix.indptr.tolist(),
        rowind=matrix.indices.tolist(),
        rowcoef=matrix.data.tolist(),
        lb=model.lower.tolist(),
        ub=model.upper.tolist(),
        coltype=["I"] * len(whole),
        entind=whole,
    )


SOLVER = Xpress
