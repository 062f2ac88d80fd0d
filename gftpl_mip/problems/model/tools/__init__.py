"""Reading a model of each modelling tool. A tool is imported only once `build` has returned one of its models."""

import importlib
from typing import Any

from gftpl_mip.errors import InputError
from gftpl_mip.problems.model.tools import pulp
from gftpl_mip.problems.model.written import Written

_READERS = {  # by the start of the module that defines the model's class, or a class that it inherits from
    "pulp": "pulp",
    "pyomo": "pyomo",
    "gurobipy": "gurobi",
    "highspy": "highs",
    "ortools.math_opt": "math_opt",
    "ortools.linear_solver": "linear_solver",
    "ortools.sat": "cp_sat",
}


def written_from(model: Any) -> Written:
    if isinstance(model, Written):
        return model
    for kind in type(model).__mro__:
        for package, name in _READERS.items():
            if f"{kind.__module__}.".startswith(f"{package}."):
                reader = importlib.import_module(f"{__name__}.{name}")
                if kind.__name__ in reader.CLASSES:
                    return Written.of(reader.read(model))
    if all(hasattr(model, part) for part in ("variables", "constraints", "objective", "sense")):  # it wraps one
        return Written.of(pulp.read(model))
    raise InputError(
        f"build returned {model!r:.40}, which is no model. "
        "Return the model itself, of PuLP, Pyomo, gurobipy, highspy or OR-Tools."
    )
