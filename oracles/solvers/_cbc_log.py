"""What the program CBC proved. PuLP's status and bound mislead after a limit, so both are read from the log."""

import re

from gftpl_mip.arithmetic.arrays import Floats
from gftpl_mip.formulations.modelling.model import Model
from gftpl_mip.oracles.solvers._protocol import SolverResult, unbounded

_PRINTED_TO = 1e-3


def rejects(log: str, key: str, value: str) -> bool:
    key, value = re.escape(key), re.escape(value)
    bad_key = rf"(No match for|Unrecognized parameter -) {key}"
    bad_value = rf"{value} is illegal|Illegal (parameter value|keyword:) {value}|<Possible options"
    return bool(re.search(f"{bad_key}|{bad_value}", log))


def from_log(log: str, model: Model, values: Floats, gap: float) -> SolverResult:
    def number(pattern: str) -> float | None:
        found = re.findall(pattern + r"\s*(-?[0-9.]+(?:e[-+]?[0-9]+)?)", log)
        return float(found[-1]) if found else None

    nodes, least, value = number("Enumerated nodes:"), number("Lower bound:"), float(model.objective @ values)
    counted = None if nodes is None else int(nodes)
    if re.search(r"Result - Optimal solution found|^Optimal objective", log, re.MULTILINE):
        bound = value + max(gap, number("Exiting as integer gap of") or 0.0)
        if least is not None:  # it stopped at a gap, perhaps the user's own
            bound = max(bound, -least + _PRINTED_TO)
        return SolverResult(status="optimal", values=values, bound=bound, nodes=counted)
    if "Result - Stopped" not in log:
        if re.search(r"(relaxation|Problem is|Problem proven) unbounded", log):
            raise unbounded()
        if re.search(r"(proven|relaxation|Problem is|Primal ?)\s*[iI]nfeasible|infeasibility proved", log):
            return SolverResult(status="infeasible")
    solved_root = number("Continuous objective value is") is not None
    if least is not None and re.search(r"Nodes\s+OnTree", log):  # builds after 2.10, which may print only six digits
        solved_root, least = True, least - 1e-5 * abs(least)
    return SolverResult(
        status="stopped",
        values=None if "No feasible solution found" in log else values,
        bound=max(-least + _PRINTED_TO, value + gap) if solved_root and least is not None else None,
        nodes=counted,
    )
