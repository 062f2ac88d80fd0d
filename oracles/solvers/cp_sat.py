"""CP-SAT, through OR-Tools. It would round continuous variables without a word, so it is given none."""

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import UnsupportedError
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._mathopt import common_parameters, ortools_version, solve_with
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult


class CpSat(Backend):
    name = "cp-sat"
    note = "takes no continuous variables"
    integer_only = True

    def version(self) -> str:
        return ortools_version()

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        from google.protobuf import text_format

        reach = float(np.abs([model.lower, model.upper]).max())
        if reach == np.inf:
            raise UnsupportedError("The solver cp-sat needs both bounds on every variable. Use --solver scip.")
        parameters = common_parameters(options)
        own = parameters.cp_sat
        own.num_workers = options.threads
        own.linearization_level = 2  # with few workers, none would otherwise use the whole relaxation
        own.mip_max_bound = max(own.mip_max_bound, reach)  # it cuts larger bounds silently
        for key, value in options.native.items():
            try:
                text_format.Merge(f"{key}: {value}", own)
            except text_format.ParseError:
                raise self.bad_option(key, value) from None
        return solve_with("CP_SAT", model, options, parameters, start)


SOLVER = CpSat
