"""Any solver that PuLP 3 or 4 can drive. PuLP's own word "Optimal" is never taken as a proof."""

import inspect
import os
import shutil
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import cache
from typing import Any

import numpy as np

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.errors import SolverError, UnsupportedError
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import Backend, SolverOptions, SolverResult, known, typed, unbounded
from gftpl_mip.processes.deadline import Deadline, checkpoint

_EXACT_BY_DEFAULT = ("GLPK_CMD", "PYGLPK")
_NOT_FOR_MIPS = ("CPSAT", "GLOP")
_HARMLESS = {"path", "logPath", "msg"}


def to_pulp(model: Model, start: Floats | None) -> tuple[Any, list[Any]]:
    """The model as a minimisation: CBC mishandles a warm start when it maximises."""
    import pulp

    problem = pulp.LpProblem("model", pulp.LpMinimize)
    variables = [
        problem.add_variable(f"x{at}", _finite(lower), _finite(upper), "Integer" if whole else "Continuous")
        for at, (lower, upper, whole) in enumerate(zip(model.lower, model.upper, model.integer, strict=True))
    ]
    linear = getattr(pulp, "lpSum_vars_coefs", None) or pulp.LpAffineExpression
    problem += linear(list(zip(variables, (-model.objective).tolist(), strict=True)))
    matrix, senses, right, _ = model.one_sided()
    columns, data, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    for row, (sense, side) in enumerate(zip(senses, right.tolist(), strict=True)):
        checkpoint()
        left = linear([(variables[columns[at]], data[at]) for at in range(starts[row], starts[row + 1])])
        problem += left <= side if sense == "<" else left >= side if sense == ">" else left == side
    for column, value in zip(*known(start), strict=True):
        variables[column].setInitialValue(float(np.clip(value, model.lower[column], model.upper[column])))
    return problem, variables


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None


def sets_every_integer(model: Model, start: Floats | None) -> bool:
    """PuLP writes 0 for what a start leaves open, which would spoil it."""
    return start is not None and bool(model.integer.any()) and not np.isnan(start[model.integer]).any()


def read_values(model: Model, variables: list[Any]) -> Floats:
    """A variable that is in no row may have no value; it then takes its better bound."""
    better = np.where(model.objective > 0, model.upper, model.lower)
    return np.array([better[at] if one.varValue is None else one.varValue for at, one in enumerate(variables)])


@contextmanager
def scratch_folder(solver: Any) -> Iterator[None]:
    """Work in a folder of our own, by relative paths: PuLP splits a path that has a space."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        solver.tmpDir = "."
        yield


def program_folders() -> list[str]:
    """The path, and then where pip puts programs, which is on the path only in an activated environment."""
    return list(dict.fromkeys([*os.get_exec_path(), sysconfig.get_path("scripts")]))


@cache
def _can_run(solver_class: Any, program: str | None) -> bool:
    """Asked once, since for a commercial solver it is a licence check."""
    os.environ["PATH"] = os.pathsep.join(program_folders())  # only ever in the solver's own process
    return bool(solver_class(msg=False, **({"path": program} if program else {})).available())


def _program_at(path: str) -> str:
    """Absolute, since the solve runs in a scratch folder."""
    return os.path.abspath(shutil.which(os.path.expanduser(path)) or path)


_READERS: dict[str, Callable[[str], Any]] = {"options": str.split, "path": _program_at, "logPath": os.path.abspath}


def available_names() -> list[str]:
    import pulp

    return [name for name in pulp.listSolvers(onlyAvailable=True) if name not in _NOT_FOR_MIPS]


class PulpSolver(Backend):
    install = "install that solver as PuLP's manual says; `gftpl solvers` lists those that PuLP finds"

    def __init__(self, pulp_name: str) -> None:
        if pulp_name.upper() in _NOT_FOR_MIPS:
            raise UnsupportedError(f"PuLP's {pulp_name} cannot solve a mixed model. Use --solver cp-sat or scip.")
        self.name, self._pulp_name = f"pulp:{pulp_name}", pulp_name

    def version(self) -> str:
        import pulp

        if not _can_run(self._solver_class(), None):
            raise ImportError(self.name)
        return f"PuLP {pulp.__version__}"

    def _solver_class(self) -> Any:
        import pulp

        names = {name.upper(): name for name in pulp.listSolvers()}
        if self._pulp_name.upper() not in names:
            found = ", ".join(available_names())
            raise UnsupportedError(f"PuLP has no solver {self._pulp_name!r}. Here it can run: {found}.")
        return type(pulp.getSolver(names[self._pulp_name.upper()], msg=False))

    def solve(self, model: Model, options: SolverOptions, start: Floats | None) -> SolverResult:
        solver_class, deadline = self._solver_class(), Deadline(options.time_limit)
        arguments = self._arguments(solver_class, options, sets_every_integer(model, start))
        if not _can_run(solver_class, arguments.get("path")):
            raise self.bad_option("path", options.native["path"]) if "path" in arguments else ImportError(self.name)
        handed = deadline.attempt(to_pulp, model, start if arguments.get("warmStart") else None)
        if handed is None:
            return SolverResult(status="stopped")
        problem, variables = handed
        solver, began = solver_class(**{"msg": False} | arguments), time.monotonic()
        try:
            with scratch_folder(solver):
                outcome = problem.solve(solver)
        except Exception as error:
            raise SolverError(
                f"The solver {self.name} failed: {error}. Check its licence, or try another --solver."
            ) from None
        status = int(getattr(outcome, "status", outcome))  # PuLP 4 returns an object, PuLP 3 a number
        in_time = options.time_limit is None or time.monotonic() - began < 0.8 * options.time_limit
        exact = "gapRel" in arguments or solver.name in _EXACT_BY_DEFAULT
        trusted = in_time and exact and options.native.keys() <= _HARMLESS  # any other option may have set a limit
        if status == -1 and trusted:
            return SolverResult(status="infeasible")
        if status == -2:
            raise unbounded()
        values = read_values(model, variables)
        if status == 1 and trusted and getattr(problem, "sol_status", 1) == 1:
            return SolverResult(status="optimal", values=values, bound=float(model.objective @ values))
        return SolverResult(status="stopped", values=values)

    def _arguments(self, solver_class: Any, options: SolverOptions, warm: bool) -> dict[str, Any]:
        accepted = inspect.signature(solver_class.__init__).parameters
        wanted: dict[str, Any] = {"gapRel": 0.0, "warmStart": warm, "threads": options.threads}
        if options.time_limit is not None:
            wanted["timeLimit"] = max(1, int(np.ceil(options.time_limit)))
        arguments = {key: value for key, value in wanted.items() if key in accepted}
        if solver_class.name == "XPRESS_PY" and options.time_limit is not None:  # it ignores timeLimit
            arguments["options"] = [f"timelimit={options.time_limit}"]
        for option, lost in (
            ("--threads", options.threads > 1 and "threads" not in accepted),
            ("--seed", options.seed != 0),
            ("a gap", options.absolute_gap > 0),
        ):
            if lost:
                self.unsupported(option)
        open_ended = any(one.kind is one.VAR_KEYWORD for one in accepted.values())
        for key, value in options.native.items():
            if key not in accepted and not open_ended:
                raise self.bad_option(key, value)
            arguments[key] = _READERS.get(key, typed)(value)
        return arguments
