"""Handing a model to OR-Tools' MathOpt, which serves SCIP and CP-SAT."""

from datetime import timedelta
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import InputError, SolverError
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import SolverOptions, SolverResult, known, unbounded
from gftpl_mip.processes.deadline import Deadline

_SECONDS_BETWEEN_BOUNDS = 0.5


def ortools_version() -> str:
    import ortools
    import ortools.math_opt.python.mathopt

    return f"OR-Tools {ortools.__version__}"


def common_parameters(options: SolverOptions) -> Any:
    from ortools.math_opt.python import mathopt

    return mathopt.SolveParameters(
        relative_gap_tolerance=0.0,
        absolute_gap_tolerance=options.absolute_gap,
        random_seed=options.seed,
    )


def solve_with(
    solver_type: str, model: Model, options: SolverOptions, parameters: Any, start: Floats | None
) -> SolverResult:
    from ortools.math_opt.python import mathopt

    deadline = Deadline(options.time_limit)
    handed = mathopt.Model.from_model_proto(_proto(model))
    variables = list(handed.variables())
    hint = {variables[column]: value for column, value in zip(*known(start), strict=True)}
    hints = mathopt.ModelSolveParameters(solution_hints=[mathopt.SolutionHint(hint)] if hint else [])
    if (left := deadline.remaining) is not None:
        parameters.time_limit = timedelta(seconds=min(left, 1e9))
    try:
        kind, listening = mathopt.SolverType[solver_type], _listening(solver_type, variables, options)
        result = mathopt.solve(handed, kind, params=parameters, model_params=hints, **listening)
    except (AttributeError, ValueError, RuntimeError) as error:  # MathOpt hides the real text in __context__
        text = str(error.__context__ or error).splitlines()[0][:300]
        if options.native and not accepts(solver_type, parameters):
            raise InputError(f"The solver rejects a --solver-option ({text}). Check its manual.") from None
        raise SolverError(f"OR-Tools failed ({text}). Try another --solver.") from None
    reason = result.termination.reason.name
    if reason in ("INFEASIBLE", "INFEASIBLE_OR_UNBOUNDED"):
        return SolverResult(status="infeasible")
    if reason == "UNBOUNDED":
        raise unbounded()
    if reason not in ("OPTIMAL", "FEASIBLE", "NO_SOLUTION_FOUND"):
        raise SolverError(f"OR-Tools ended with {reason}: {result.termination.detail}. Try another --solver.")
    return SolverResult(
        status="optimal" if reason == "OPTIMAL" else "stopped",
        values=np.array(result.variable_values(variables)) if result.has_primal_feasible_solution() else None,
        bound=result.termination.objective_bounds.dual_bound,
        nodes=result.solve_stats.node_count,
    )


def _listening(solver_type: str, variables: list[Any], options: SolverOptions) -> dict[str, Any]:
    """The arguments that make MathOpt tell the listener of each point, and SCIP of its bound between points."""
    from ortools.math_opt.python import mathopt

    if (listener := options.listener) is None:
        return {}
    quiet = Deadline(_SECONDS_BETWEEN_BOUNDS)

    def heard(event: Any) -> Any:
        nonlocal quiet
        found = event.event == mathopt.Event.MIP_SOLUTION
        if found or quiet.passed:
            values = np.array([event.solution.get(one, 0.0) for one in variables]) if found else None
            bound = event.mip_stats.dual_bound if event.mip_stats.HasField("dual_bound") else None
            listener(SolverResult(status="stopped", values=values, bound=bound))
            quiet = Deadline(_SECONDS_BETWEEN_BOUNDS)
        return mathopt.CallbackResult()

    wanted = mathopt.CallbackRegistration(events={mathopt.Event.MIP_SOLUTION})
    if solver_type == "GSCIP":
        wanted.events.add(mathopt.Event.MIP_NODE)
        wanted.mip_node_filter = mathopt.VariableFilter(filtered_items=[])
    return {"callback_reg": wanted, "cb": heard}


def accepts(solver_type: str, parameters: Any) -> bool:
    """Whether the solver takes these parameters, tried on an empty model."""
    from ortools.math_opt.python import mathopt

    try:
        mathopt.solve(mathopt.Model(), mathopt.SolverType[solver_type], params=parameters)
    except (AttributeError, ValueError, RuntimeError):
        return False
    return True


def _proto(model: Model) -> Any:
    from ortools.math_opt import model_pb2

    proto = model_pb2.ModelProto()
    rows, columns = model.matrix.shape
    entries = model.matrix.sorted_indices().tocoo()
    paid = np.flatnonzero(model.objective)
    proto.objective.maximize = True
    for field, values in (
        (proto.variables.ids, np.arange(columns)),
        (proto.variables.lower_bounds, model.lower),
        (proto.variables.upper_bounds, model.upper),
        (proto.variables.integers, model.integer),
        (proto.objective.linear_coefficients.ids, paid),
        (proto.objective.linear_coefficients.values, model.objective[paid]),
        (proto.linear_constraints.ids, np.arange(rows)),
        (proto.linear_constraints.lower_bounds, model.row_lower),
        (proto.linear_constraints.upper_bounds, model.row_upper),
        (proto.linear_constraint_matrix.row_ids, entries.row),
        (proto.linear_constraint_matrix.column_ids, entries.col),
        (proto.linear_constraint_matrix.coefficients, entries.data),
    ):
        field.extend(values.tolist())
    return proto
